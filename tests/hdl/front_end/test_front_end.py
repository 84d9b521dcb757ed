"""The front end's blocks alone, in Amaranth's simulator. tests/sim runs them at length."""

import numpy as np
import pytest
from amaranth import ResetInserter, Signal
from amaranth.sim import Simulator

from fallcore.golden import decimator as golden_decimator
from fallcore.golden import windower as golden
from fallcore.hdl.front_end.decimator import Decimator
from fallcore.hdl.front_end.top import FrontEnd
from fallcore.hdl.front_end.trigger import Strength
from fallcore.hdl.front_end.windower import Windower
from fallcore.sim.gateware.blocks import simulate
from support.motion import restless, upright


def beats(samples):
    return [dict(zip("xyz", sample, strict=True)) for sample in samples.tolist()]


def axes(payloads):
    return [[payload.x, payload.y, payload.z] for payload in payloads]


@pytest.mark.parametrize("rate_hz", [32, 20, 30])
def test_the_decimator_matches_the_golden_model_under_stalls(rate_hz):
    decimation = golden_decimator.Decimation(rate_hz=rate_hz)
    extremes = np.repeat([[-32768, 32767, 5], [32767, -32768, -5]], 25, axis=0)
    samples = np.vstack([extremes, restless(rate_hz, 70)])
    expected = golden_decimator.Decimator(decimation).push(samples).tolist()
    stalls = {"source_stalls": 0.5, "sink_stalls": 0.99}
    result = simulate(Decimator(decimation), beats(samples), count=len(expected), **stalls)
    assert axes(result.outputs) == expected


def test_the_decimator_takes_the_clocks_that_its_docstring_gives():
    result = simulate(Decimator(), beats(upright(57)), count=5)
    assert result.accepted[:2] == [192 - 1, 192 + 3 - 1]
    assert result.delivered[4] - result.delivered[0] == 4 * 196


def test_a_decimator_that_has_caught_up_answers_in_7_clocks():
    result = simulate(Decimator(), beats(upright(40)), count=2, source_stalls=0.99)
    assert result.delivered[0] - result.accepted[31] == 7


def test_strength_matches_the_golden_model_up_to_full_scale():
    samples = np.vstack([[[-32768] * 3, [32767] * 3, [0] * 3], restless(3, 100)])
    result = simulate(Strength(), beats(samples), source_stalls=0.5, sink_stalls=0.5)
    assert result.outputs == golden.strength(samples).tolist()


def test_the_windower_is_silent_until_an_impact_and_then_gives_a_sample_a_clock():
    samples = upright(300, {200: 3})
    windower = Windower()

    def setup(ctx):
        ctx.set(windower.level, golden.Windowing().level)
        ctx.set(windower.mark.ready, 1)

    result = simulate(windower, beats(samples), count=128, setup=setup)
    assert axes(beat.data for beat in result.outputs) == samples[136:264].tolist()
    assert [beat.last for beat in result.outputs] == [0] * 127 + [1]
    assert np.diff(result.delivered).tolist() == [1] * 127
    assert result.accepted[:2] == [136 - 1, 136 + 9 - 1]


def test_with_a_lead_most_of_the_window_leaves_before_its_last_sample_comes():
    samples, windower = upright(264, {200: 3}) + np.arange(264)[:, None] % 5, Windower(lead=20)

    def setup(ctx):
        ctx.set(windower.level, golden.Windowing().level)
        ctx.set(windower.mark.ready, 1)

    result = simulate(windower, beats(samples), count=128, setup=setup)
    assert axes(beat.data for beat in result.outputs) == samples[136:].tolist()
    assert [beat.last for beat in result.outputs] == [0] * 127 + [1]
    assert result.delivered[126] < result.accepted[262] + 9


@pytest.mark.parametrize("busy_clocks", [100, 470, 15_800], ids=["priming", "filter", "window"])
def test_a_reset_forgets_everything(busy_clocks):
    windowing, samples = golden.Windowing(), upright(440, {10: 15})
    front_end, reset = FrontEnd(), Signal()
    window, marks = [], []

    async def testbench(ctx):
        # A wearer at 8 g, whose window nobody takes.
        ctx.set(front_end.level, windowing.level)
        ctx.set(front_end.i.payload, {"x": 2048, "y": 7, "z": -7})
        ctx.set(front_end.i.valid, 1)
        await ctx.tick().repeat(busy_clocks)
        assert ctx.get(front_end.o.valid) == (busy_clocks > 15_000)
        ctx.set(reset, 1)
        await ctx.tick()
        ctx.set(reset, 0)

        for beat in beats(samples):
            if ctx.get(front_end.o.valid):
                break
            ctx.set(front_end.i.payload, beat)
            await ctx.tick().until(front_end.i.ready | front_end.o.valid)
        ctx.set(front_end.i.valid, 0)
        ctx.set(front_end.o.ready, 1)
        for _ in range(600):
            window.extend([ctx.get(front_end.o.payload).data] * ctx.get(front_end.o.valid))
            await ctx.tick()
        marks.extend([ctx.get(front_end.mark.payload)] * ctx.get(front_end.mark.valid))

    simulator = Simulator(ResetInserter(reset)(front_end))
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    simulator.run()
    expected = golden.FrontEnd(windowing).push(samples)
    assert [mark.start for mark in marks] == expected.start.tolist()
    assert [axes(window)] == expected.samples.tolist()
