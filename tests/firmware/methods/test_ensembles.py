"""The ensembles' C against the golden model, whatever the coefficients."""

import numpy as np
import pytest

from fallcore.data import synthetic_wearer
from fallcore.golden.features import integer_features
from fallcore.golden.model import load_model
from support.ensembles import arbitrary_arbf, arbitrary_rvfl
from support.firmware import assert_matches_golden, hard_windows, host_library
from support.motion import in_chunks, restless


@pytest.mark.parametrize(("extreme", "frame"), [(False, "gravity"), (True, "sensor")])
def test_rvfl_equals_golden_with_every_activation(tmp_path, extreme, frame):
    model = arbitrary_rvfl(extreme, frame)
    c = host_library(model, tmp_path).c
    windows = hard_windows(30)
    expected = model.classifier.scores(integer_features(windows), windows).tolist()
    assert len(set(expected)) > 50
    assert [c.fc_classify(None, window.ctypes, c.fc_features) for window in windows] == expected


@pytest.mark.parametrize(
    ("extreme", "signals", "frame"),
    [(False, 5, "gravity"), (False, 0, "sensor"), (True, 15, "sensor")],
)
def test_arbf_equals_golden_in_any_chunks(tmp_path, extreme, signals, frame):
    library = host_library(arbitrary_arbf(extreme, signals, frame), tmp_path)
    rails = np.random.default_rng(0).choice([-32768, 32767], (40, 3)).repeat(90, axis=0)
    streams = [restless(seed, 4000, hold) for seed, hold in enumerate([1, 7, 50, 200])]
    scores = set()
    for seed, samples in enumerate([*streams, rails.astype(np.int16), synthetic_wearer().samples]):
        decisions, _ = assert_matches_golden(library, in_chunks(samples, seed))
        scores |= {score for _, _, score in decisions}
    assert len(scores) > 20


def test_arbf_judges_a_fall_just_before_the_recording_ends(tmp_path):
    wearer = synthetic_wearer()
    cut = wearer.samples[: round((wearer.impact_s + 1) * 200)]
    _, [event] = assert_matches_golden(host_library(load_model("arbf"), tmp_path), [cut])
    assert event.tick / 20 == pytest.approx(wearer.impact_s, abs=0.1)
