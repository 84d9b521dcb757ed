"""The whole detector core, compiled, against the golden model."""

from dataclasses import replace

import numpy as np
import pytest

from fallcore.data import load_dataset, synthetic_wearer
from fallcore.golden import InputError, load_model
from fallcore.golden.windower import SLIDING
from fallcore.hdl import PRESETS
from fallcore.protocol.messages import Kind
from fallcore.sim.gateware.detector import SAMPLE_PERIOD, CompiledDetector
from support.core import RELEASED_DEFAULT, assert_as_golden, hair_trigger, tumbling, with_padding
from support.firmware import arbitrary_model
from support.motion import restless, upright

FALL = synthetic_wearer().samples[3000:]
DESIGNS = ["fast", pytest.param("tiny", marks=pytest.mark.slow)]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", ["default", "fractal-lda", RELEASED_DEFAULT], ids=str)
def test_a_synthetic_fall_gives_the_golden_events(name, design):
    model = load_model(name)
    assert_as_golden(CompiledDetector(model, PRESETS[design]), model, FALL)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("extreme", [False, True], ids=["random", "largest"])
@pytest.mark.parametrize("method", ["default", "fractal-lda"])
def test_any_coefficients_give_the_golden_scores_up_to_full_scale(method, extreme, design):
    model = arbitrary_model(method, SLIDING, extreme=extreme)
    samples = np.vstack([restless(1, 1500, hold=7), restless(2, 1500, hold=40), upright(900) * 0])
    assert_as_golden(CompiledDetector(model, PRESETS[design], stall_percent=30), model, samples)


def test_the_largest_network_that_a_model_file_allows_fits_the_simulated_core():
    model = arbitrary_model("default", SLIDING, extreme=True, widths=(128, 128, 128))
    assert_as_golden(CompiledDetector(model), model, restless(3, 1200, hold=7))


def test_outcomes_and_hold_offs_are_golden_under_stalls():
    kinds = set()
    for seed, hold_off, stall_percent in [(1, 160, 0), (2, 0, 50), (3, 70, 10), (4, 700, 0)]:
        model = hair_trigger()
        model = replace(model, rules=(model.rules[0]._replace(hold_off=hold_off),))
        core = CompiledDetector(model, stall_percent=stall_percent)
        kinds |= {event.kind for event in assert_as_golden(core, model, tumbling(seed), seed)}
    assert kinds == {Kind.FALL, Kind.STILL_DOWN, Kind.UP_AGAIN}


def test_a_fall_in_the_first_second_is_judged_by_the_first_posture():
    model, samples = hair_trigger(), upright(3000, {k: 5 for k in range(140, 150)})
    samples[150:1500] = [256, 0, 0]
    events = assert_as_golden(CompiledDetector(model), model, samples)
    assert [event.kind for event in events] == [Kind.FALL, Kind.UP_AGAIN]


@pytest.mark.parametrize(("samples", "clocks"), [(800, 3), (809, 200), (825, 60), (826, 250)])
def test_a_reset_in_mid_window_forgets_everything(samples, clocks):
    model = hair_trigger()
    blow = upright(1200, {k: 6 for k in range(398, 403)})
    [event] = CompiledDetector(model).push(blow).events
    assert event.decided == 825
    core = CompiledDetector(model)
    assert not core.push(blow[:samples], then=clocks).events
    core.reset()
    assert assert_as_golden(core, model, FALL[800:2200])


def test_a_decision_of_the_shipped_model_takes_under_500_clocks():
    output = CompiledDetector(load_model(), period=SAMPLE_PERIOD).push(FALL[:2200])
    assert [event.kind for event in output.events] == [Kind.FALL]
    assert output.latencies[0] < 500


def test_the_alarm_lasts_for_30_s_of_samples():
    core = CompiledDetector(hair_trigger())
    core.push(upright(825, {k: 6 for k in range(398, 403)}))
    alarms = [core.alarm]
    for count in (1, 5999, 1):
        core.push(upright(count))
        alarms.append(core.alarm)
    assert alarms == [False, True, True, False]


@pytest.mark.parametrize("name", ["rvfl", "pre-impact"])
def test_a_method_without_blocks_in_the_core_is_refused(name):
    with pytest.raises(InputError, match=f"cannot run {name}: it has blocks only for"):
        CompiledDetector(load_model(name))


def test_real_recordings_give_the_golden_events(real_data):
    model = load_model()
    for trial in load_dataset(real_data / "urfd").trials[::7]:
        assert_as_golden(CompiledDetector(model), model, trial.samples)


def test_the_core_takes_a_sample_every_64_clocks_between_decisions():
    core = CompiledDetector(load_model(), period=SAMPLE_PERIOD)
    before, stream = core.clocks, with_padding(upright(1500))
    core.push(stream)
    assert core.clocks - before < 65 * len(stream)
