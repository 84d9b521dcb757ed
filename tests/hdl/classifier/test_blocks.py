"""The detector's blocks alone, in Amaranth's simulator. tests/sim runs them together."""

import numpy as np
import pytest
from amaranth import Const, signed
from amaranth.sim import Simulator

from fallcore.golden import integer_features
from fallcore.golden.methods import default
from fallcore.hdl import Discriminant, EventLogic, Network, Standardiser
from fallcore.hdl.arithmetic.clamp import clamp_positive, clamp_signed, clamp_symmetric
from fallcore.hdl.arithmetic.multiply_accumulate import MultiplyAccumulate
from fallcore.hdl.arithmetic.reciprocal import Reciprocal
from fallcore.hdl.coefficients.table import Contents, Table, TableId
from fallcore.sim import simulate
from support.firmware import arbitrary_model, hard_windows

STALLS = {"source_stalls": 0.4, "sink_stalls": 0.6}


def values(result):
    return [payload.data for payload in result.outputs]


def test_clamps_equal_numpys_for_every_value():
    async def testbench(ctx):
        for number in range(-40, 40):
            value = Const(number, signed(7))
            assert ctx.get(clamp_signed(value, 4)) == np.clip(number, -8, 7)
            assert ctx.get(clamp_symmetric(value, 7)) == np.clip(number, -7, 7)
            assert ctx.get(clamp_positive(value, 7)) == np.clip(number, 0, 7)

    simulator = Simulator(Reciprocal(width=1, fraction=1))
    simulator.add_testbench(testbench)
    simulator.run()


def test_the_reciprocal_is_exact_for_every_divisor():
    beats = [{"data": divisor} for divisor in range(1, 32)]
    result = simulate(Reciprocal(width=5, fraction=9), beats, **STALLS)
    assert values(result) == [512 // divisor for divisor in range(1, 32)]
    assert simulate(Reciprocal(width=5, fraction=9), beats[:1]).latency == 9 + 2


@pytest.mark.parametrize("pipelined", [True, False])
def test_sums_of_products_are_exact_at_the_ends_of_the_ranges(pipelined):
    pairs = [(a, b) for a in (-(2**31), 2**31 - 1, -1, 2**17) for b in (-(2**17), 2**17 - 1, -1)]
    beats = [{"a": a, "b": b, "last": n % 2} for n, (a, b) in enumerate(pairs)]
    block = MultiplyAccumulate(a_bits=32, b_bits=18, total_bits=51, pipelined=pipelined)
    result = simulate(block, beats, count=6, **STALLS)
    assert values(result) == np.prod(pairs, axis=1).reshape(-1, 2).sum(axis=1).tolist()


def test_a_table_goes_round_and_refuses_what_does_not_fit():
    with pytest.raises(ValueError, match="128 does not fit"):
        Contents.of(TableId.BIASES, signed(8), [128])
    table, seen = Table(Contents.of(TableId.BIASES, signed(40), [-(2**39), 5, 7])), []

    async def testbench(ctx):
        ctx.set(table.o.ready, 1)
        for _ in range(4):
            await ctx.tick()
            seen.append((ctx.get(table.o.p.data), ctx.get(table.o.p.last)))

    simulator = Simulator(table)
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    simulator.run()
    assert seen == [(-(2**39), 0), (5, 0), (7, 1), (-(2**39), 0)]


@pytest.mark.parametrize("pipelined", [True, False])
def test_the_standardiser_clamps_as_golden_does(pipelined):
    network = arbitrary_model("default", extreme=True).classifier
    derived = np.random.default_rng(0).choice([-(2**19), -32767, -1, 0, 32767], (1, 128))
    beats = [{"data": value} for value in derived[0, network.inputs].tolist()]
    block = Standardiser(network.centre, network.gain, pipelined=pipelined)
    assert values(simulate(block, beats, **STALLS)) == network.standardise(derived)[0].tolist()


@pytest.mark.parametrize(("lanes", "clocks"), [(1, 30 + 3 * 7), (3, 13 + 3 * 8), (16, 7 + 3 * 9)])
def test_the_network_gives_golden_scores_with_any_lanes(lanes, clocks):
    random = np.random.default_rng(lanes)
    layers = [
        default.Layer(random.integers(-128, 128, shape), random.integers(-99, 99, shape[0]), shift)
        for shape, shift in [((4, 5), 5), ((2, 4), 7), ((1, 2), 0)]
    ]
    inputs = hidden = random.integers(-2047, 2048, (4, 5))
    for weights, bias, shift in layers:
        scores = ((hidden @ weights.T + (1 << shift >> 1)) >> shift) + bias
        hidden = scores.clip(0, default.LIMIT)
    beats = [{"data": v, "last": n == 4} for row in inputs.tolist() for n, v in enumerate(row)]
    result = simulate(Network(layers, lanes=lanes), beats, count=4, **STALLS)
    assert values(result) == scores[:, 0].tolist()
    alone = simulate(Network(layers, lanes=lanes), beats[:5], count=1)
    assert alone.delivered[0] - alone.accepted[-1] == clocks


def test_the_discriminant_saturates_as_golden_does():
    lda = arbitrary_model("fractal-lda", extreme=True).classifier
    words = integer_features(hard_windows(1)[[2, 13]])
    beats = [{"data": word} for word in words.ravel().tolist()]
    assert values(simulate(Discriminant(lda), beats, count=2)) == lda.scores(words).tolist()


def test_the_event_logic_counts_its_hold_off_from_the_impact():
    logic = EventLogic(longest_hold_off=20)

    def setup(ctx):
        ctx.set(logic.threshold, -3)
        ctx.set(logic.hold_off, 20)

    scores = [(-4, 60), (-3, 64), (9, 83), (8, 84)]
    beats = [{"score": score, "peak": peak} for score, peak in scores]
    result = simulate(logic, beats, count=2, setup=setup, **STALLS)
    assert [payload.score for payload in result.outputs] == [-3, 8]
