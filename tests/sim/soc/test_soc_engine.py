import logging
import random

import numpy as np
import pytest

from fallcore.base.errors import InputError, ToolError
from fallcore.data import read_recording, synthetic_wearer
from fallcore.golden.detector import Detector
from fallcore.golden.features import integer_features
from fallcore.golden.model import load_model
from fallcore.golden.windower import recording_windows
from fallcore.hdl.design import PRESETS, Design
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.sim.soc import device
from fallcore.sim.soc.playback import detect_on_soc
from fallcore.sim.soc.stopwatch import time_window
from support.motion import in_chunks, upright
from support.soc import MODEL, before_classifying, fall, golden_fall, showing_every_score

EAGER = {name: showing_every_score(load_model(name)) for name in ("default", "fractal-lda")}


@pytest.mark.parametrize("design", ["fast", "tiny"])
def test_the_device_finds_the_fall_that_the_golden_model_finds(design):
    assert detect_on_soc(in_chunks(fall(), 1), MODEL, PRESETS[design]) == [golden_fall()]


@pytest.mark.parametrize("name", EAGER)
def test_scores_equal_the_golden_ones_for_both_kinds_of_window(name):
    samples = synthetic_wearer(seed=1).samples
    expected = Detector(EAGER[name]).events(samples)
    assert len(expected) >= 3
    assert detect_on_soc([samples], EAGER[name]) == expected


@pytest.mark.parametrize("piece", [slice(0, 0), slice(0, 1), slice(550, 700), slice(0, 620)])
def test_short_recordings_and_falls_at_either_end_are_judged_alike(piece):
    samples, model = fall()[piece], EAGER["default"]
    assert detect_on_soc([samples], model) == Detector(model).events(samples)


def test_a_long_constant_stretch_is_warned_of_and_costs_no_sample(caplog):
    samples = np.concatenate([upright(1100), fall()])
    with caplog.at_level(logging.WARNING):
        logging.getLogger("fallcore").propagate = True  # The command line turns this off.
        assert detect_on_soc([samples], MODEL) == Detector(MODEL).events(samples) != []
    assert "stuck sensor" in caplog.text


def test_firmware_that_hangs_is_an_error_and_not_an_empty_result(monkeypatch):
    compile_device = device.compile_device
    hanging = before_classifying("(void)REG_UART_RX; (void)REG_WINDOW_PEAK;")
    monkeypatch.setattr(device, "compile_device", lambda *a: compile_device(*a, sources=hanging))
    with pytest.raises(ToolError, match="watchdog"):
        detect_on_soc([fall()], MODEL, PRESETS["tiny"])


def test_a_design_with_other_numbers_is_refused():
    with pytest.raises(InputError, match="wavelet, levels"):
        detect_on_soc([fall()], MODEL, Design.parse("fast,levels=3"))


@pytest.mark.parametrize(("config", "gain"), [(ECP5, 50), (UP5K, 10)], ids=["fast", "tiny"])
def test_the_accelerator_gives_the_words_of_the_c_many_times_sooner(config, gain):
    window = recording_windows(fall(), MODEL.windowing).samples[-1]
    timed = time_window(MODEL, config, window)
    words = integer_features(window[None])
    assert timed.software_words.tolist() == timed.accelerator_words.tolist() == words[0].tolist()
    assert timed.score == MODEL.classifier.scores(words, window[None])[0]
    assert timed.clocks.software >= gain * timed.clocks.with_transfers


def test_events_equal_the_golden_ones_on_real_recordings(real_data):
    """benchmarks/device_agreement.py plays more."""
    files = sorted((real_data / "sisfall/SisFall_dataset").glob("*/[DF]*.txt"))
    falls = [path for path in files if path.name.startswith("F")]
    hard = [path for path in files if path.name.startswith(("D11", "D13", "D14", "D18", "D19"))]
    chance, found = random.Random(1), 0
    for path in chance.sample(falls, 5) + chance.sample(hard, 5):
        samples = read_recording(path).samples
        model = MODEL if path in falls else EAGER["default"]
        expected = Detector(model).events(samples)
        assert detect_on_soc([samples], model) == expected, path.name
        found += len(expected)
    assert found >= 8
