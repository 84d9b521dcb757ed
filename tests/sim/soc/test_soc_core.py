"""The ULX3S's SoC leaves `default` and `fractal-lda` to its detector core."""

import pytest

from fallcore.boards.stimulus import wearer_fall
from fallcore.firmware.device import compile_device
from fallcore.golden import Detector, load_model
from fallcore.golden.detector import Step
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.sim.gateware.detector import golden_events
from fallcore.sim.soc.playback import follow_on_soc
from fallcore.sim.soc.stopwatch import time_decision
from support.core import with_padding
from support.firmware import arbitrary_model

FALL = with_padding(wearer_fall())


def test_the_cpu_holds_the_score_within_600_clocks_of_the_last_sample():
    model = load_model()
    fall = golden_events(model, FALL)[0]
    clocks, score = time_decision(model, ECP5, FALL[: fall.decided + 1])
    assert score == fall.score and clocks < 600


@pytest.mark.parametrize(("config", "linked"), [(ECP5, False), (UP5K, True)], ids=["ecp5", "up5k"])
def test_the_classifiers_c_is_linked_only_without_a_core(config, linked):
    model = load_model()
    weights = model.classifier.parameters["weights0"][0].tobytes()
    assert (weights in compile_device(model, config).binary) == linked


@pytest.mark.parametrize("in_core", [True, False], ids=["core", "too wide"])
def test_events_and_outcomes_are_golden_in_the_core_and_beside_it(in_core, caplog):
    model = load_model() if in_core else arbitrary_model("default", threshold=-(2**27))
    steps = list(Detector(model).follow([FALL]))
    falls = [event for step in steps if isinstance(step, Step) for event in step.events]
    outcomes = [step for step in steps if not isinstance(step, Step)]
    assert falls and outcomes and follow_on_soc([FALL], model) == (falls, outcomes)
    assert ("the CPU classifies, and not the core" in caplog.text) != in_core
