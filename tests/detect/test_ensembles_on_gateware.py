"""The shipped ensembles on the simulated gateware and the whole simulated device."""

from dataclasses import replace

import numpy as np
import pytest

from fallcore.detect.engines import open_chain, open_engine
from fallcore.golden.chain import Chain
from fallcore.golden.detector import Detector
from fallcore.golden.formats import RATE_HZ
from fallcore.golden.methods import arbf
from fallcore.golden.model import load_model
from fallcore.golden.windower import HOLD, recording_windows
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.sim.soc.stopwatch import time_window
from fallcore.sim.soc.stream_clocks import time_stream
from support.firmware import outcome
from support.soc import fall, showing_every_score

socs = pytest.mark.parametrize("config", [ECP5, UP5K], ids=["ecp5", "up5k"])


def test_the_rtl_engine_takes_each_axis_through_the_gateware():
    model, gateware, seen = load_model("rvfl"), open_chain("rtl"), []

    def watched(windows):
        seen.append(windows)
        return gateware.accelerator(windows)

    decisions, events = outcome(Detector(model, replace(gateware, accelerator=watched)), [fall()])
    assert events
    assert (decisions, events) == outcome(Detector(model), [fall()])
    assert sum(not window[:, 1:].any() for window in np.concatenate(seen)) == 3 * len(decisions)

    spoilt = Chain(accelerator=lambda windows: gateware.accelerator(windows) // 2)
    assert outcome(Detector(model, spoilt), [fall()])[0] != decisions


@socs
@pytest.mark.parametrize("name", ["rvfl", "arbf"])
def test_the_device_gives_the_golden_scores_and_loses_no_sample(name, config):
    model = showing_every_score(load_model(name))
    _, events = outcome(open_engine("soc", model, config.design), [fall()])
    assert any(event.score > 0 for event in events)
    assert events == Detector(model).events(fall())


@socs
def test_rvfl_is_done_long_before_the_next_window_can_come(config):
    model = load_model("rvfl")
    windows = recording_windows(fall(), model.windowing).samples[-1:]
    timed = time_window(model, config, windows[0])
    assert [timed.score] == model.classifier.scores(timed.software_words, windows).tolist()
    clocks = timed.clocks.accelerator + timed.clocks.classifier
    assert clocks < config.clock_hz * (HOLD + 1) / RATE_HZ / 5


@socs
def test_arbf_is_done_long_before_the_next_window_can_come(config):
    model = load_model("arbf")
    timed = time_stream(model, config, fall())
    assert timed.score in [
        event.score for event in Detector(showing_every_score(model)).events(fall())
    ]
    between = (arbf.HOLD + 1) * arbf.BLOCK
    clocks = timed.slowest + timed.others * between / len(fall())
    assert clocks < config.clock_hz * between / 200 / 4
