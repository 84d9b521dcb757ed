"""Each block alone, in Amaranth's simulator. FALLCORE_VCD=folder saves the waveforms."""

import math

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from fallcore.golden import FORMATS, features
from fallcore.golden.arithmetic import log2
from fallcore.hdl import (
    PRESETS,
    BankedMemory,
    Convolution,
    FractalDimension,
    Framer,
    Logarithm,
    Magnitude,
    Moments,
    SegmentSums,
    Spread,
    SquareRoot,
    Summary,
    Variance,
    WaveletTransform,
)
from fallcore.hdl.accelerator.delay_line import DelayLine
from fallcore.hdl.accelerator.level_sums import LevelSums
from fallcore.hdl.arithmetic.adders import signed_digits
from fallcore.hdl.arithmetic.square import powers
from fallcore.hdl.streams.payloads import record
from fallcore.hdl.streams.plumbing import feed
from fallcore.hdl.streams.replay import Replay
from fallcore.sim import simulate
from support.windows import noise

FAST, TINY = PRESETS["fast"], PRESETS["tiny"]
both_designs = pytest.mark.parametrize("design", [FAST, TINY], ids=str)
both_ways = pytest.mark.parametrize("pipelined", [True, False])
random = np.random.default_rng


def run(make, beats, *, latency=None, **options):
    """The outputs of a new block, which stalls must not change."""
    free = simulate(make(), beats, **options)
    stalled = simulate(make(), beats, source_stalls=0.3, sink_stalls=0.6, **options)
    assert stalled.outputs == free.outputs
    if latency is not None:
        assert free.latency == latency
        assert free.accepted == list(range(len(beats))), "a beat in every clock"
    return free.outputs


def packet_of(values):
    values = np.asarray(values).tolist()
    values = [dict(zip("xyz", v, strict=True)) if isinstance(v, list) else v for v in values]
    return [{"data": v, "last": n == len(values) - 1} for n, v in enumerate(values)]


class Rig(wiring.Component):
    """Gives a block with other ports the streams `i` and `o`, through the function `wire`."""

    def __init__(self, block, i, o, wire):
        self.block, self.wire = block, wire
        super().__init__({"i": wiring.In(i), "o": wiring.Out(o)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.block = self.block
        self.wire(m, self.block, self.i, self.o)
        return m


def test_signed_digits_sum_to_the_constant_and_are_never_neighbours():
    for constant in range(-300, 300):
        digits = signed_digits(constant)
        assert sum((-1) ** negative * 2**power for power, negative in digits) == constant
        assert (np.diff([power for power, _ in digits]) > 1).all()


@both_ways
def test_the_square_root_rounds_down(pipelined):
    roots = random(0).integers(1, 8192, 15).tolist()
    values = [0, 2**26 - 1, *(root * root + beside for root in roots for beside in (-1, 0))]
    outputs = run(
        lambda: SquareRoot(width=26, fraction=5, pipelined=pipelined),
        packet_of(values),
        latency=15 if pipelined else None,
    )
    assert [o.data for o in outputs] == [math.isqrt(value << 10) for value in values]


@both_designs
def test_the_magnitude_is_the_golden_one(design):
    samples = np.array([[0, 0, 0], [-4096] * 3, [4096] * 3, *noise(0, 4096)[:9]])
    outputs = run(
        lambda: Magnitude(design), packet_of(samples), latency=18 if design.pipelined else None
    )
    assert [o.data for o in outputs] == features.magnitude(samples).tolist()
    assert [o.last for o in outputs] == [0] * 11 + [1]


@both_ways
def test_the_logarithm_is_the_golden_one(pipelined):
    values = [0, *(int(random(bits).integers(2**bits, 2 ** (bits + 1))) for bits in range(44))]
    outputs = run(
        lambda: Logarithm(width=44, pipelined=pipelined),
        [{"data": value} for value in values],
        latency=5 if pipelined else None,
    )
    assert [o.zero for o in outputs] == [1] + [0] * 44
    assert [o.data for o in outputs[1:]] == log2(values[1:]).tolist()


def test_the_framer_saturates_fills_short_packets_and_cuts_long_ones():
    short, long, right = (noise(n, 9000, count=2).reshape(-1, 3)[:n] for n in (5, 140, 128))
    outputs = run(
        lambda: Framer(in_flight=3),
        [*packet_of(short), *packet_of(long), *packet_of(right)],
        count=384,
    )
    expected = np.concatenate([short, [short[-1]] * 123, long[:128], right]).clip(-4096, 4096)
    assert [[o.data.x, o.data.y, o.data.z] for o in outputs] == expected.tolist()
    assert np.flatnonzero([o.last for o in outputs]).tolist() == [127, 255, 383]


def test_the_framer_admits_no_more_windows_than_it_is_told():
    with pytest.raises(AssertionError, match="stuck after 256 beats in"):
        simulate(Framer(in_flight=2), packet_of(noise(0, 9)) * 3, patience=20)


@pytest.mark.parametrize("banks", [1, 2, 8])
def test_the_memory_reads_neighbours_from_any_start_and_wraps_in_its_region(banks):
    def wire(m, memory, i, o):
        (w,) = memory.w
        m.d.comb += [w.addr.eq(i.p.start), w.data.eq(100 + i.p.start), w.en.eq(i.valid & i.p.write)]
        feed(m, i, memory.i, when=~i.p.write, tag=0)
        feed(m, memory.o, o)

    def make():
        memory = BankedMemory(8, depth=32, banks=banks)
        return Rig(memory, record(start=5, mask=5, write=1), record(data=8 * banks), wire)

    reads = [(start, size) for size in (8, 16, 32) for start in range(32)]
    beats = [{"start": n, "write": 1} for n in range(32)]
    beats += [{"start": start, "mask": size - 1} for start, size in reads]
    assert [list(o.data.to_bytes(banks, "little")) for o in run(make, beats, count=len(reads))] == [
        [100 + start - start % size + (start + lane) % size for lane in range(banks)]
        for start, size in reads
    ]


@pytest.mark.parametrize("multipliers", ["dsp", "shift-add"])
@pytest.mark.parametrize(("lanes", "adders"), [(8, "tree"), (4, "chain"), (1, "tree")])
def test_the_convolution_gives_the_golden_pair(lanes, adders, multipliers):
    design = FAST.replace(lanes=lanes, adders=adders, multipliers=multipliers)
    inputs = random(0).integers(*FORMATS.centred, (6, 8))
    beats = [
        {"data": part.tolist(), "step": step}
        for values in inputs
        for step, part in enumerate(values.reshape(-1, lanes))
    ]
    outputs = run(lambda: Convolution(design), beats, count=len(inputs))
    low, high = features.wavelet_level(np.roll(inputs, FORMATS.first_tap, axis=1))
    assert [(o.approximation, o.detail) for o in outputs] == list(
        zip(low[:, 0], high[:, 0], strict=True)
    )


def test_a_narrow_dsp_block_takes_two_passes_to_the_same_pair():
    inputs = random(0).integers(*FORMATS.centred, (3, 8))
    beats = [{"data": [x], "step": step} for row in inputs.tolist() for step, x in enumerate(row)]
    outputs = run(lambda: Convolution(TINY), beats, count=3)
    low, high = features.wavelet_level(np.roll(inputs, FORMATS.first_tap, axis=1))
    assert [[o.approximation, o.detail] for o in outputs] == np.c_[low[:, 0], high[:, 0]].tolist()


@pytest.mark.parametrize(
    ("length", "taps", "skip"), [(8, 4, 0), (8, 4, 1), (8, 8, 1), (4, 2, 0), (64, 6, 1)]
)
def test_a_delay_line_shows_each_run_of_taps_and_wraps_round(length, taps, skip):
    windows = random(0).integers(0, 256, (5, length))
    outputs = run(
        lambda: DelayLine(8, length=length, taps=taps, skip=skip, backlog=8),
        [{"data": value} for value in windows.ravel().tolist()],
        count=windows.size // 2,
    )
    assert [(list(o.data), o.last) for o in outputs] == [
        (np.roll(window, -skip - start)[:taps].tolist(), start == length - 2)
        for window in windows
        for start in range(0, length, 2)
    ]


def test_level_sums_leave_in_order_however_the_levels_are_interleaved():
    terms, totals = powers(FORMATS.detail), powers(FORMATS.detail, 64)
    chance, beats, expected = random(0), [], []
    for _ in range(4):
        levels = chance.permutation([0] * 5 + [1] * 3 + [2]).tolist()
        values = chance.integers(*FORMATS.detail, len(levels))
        for n, (level, x) in enumerate(zip(levels, values.tolist(), strict=True)):
            last = level not in levels[n + 1 :]
            beats.append({"data": {"first": x, "second": x * x}, "tag": level, "last": last})
        expected += [(x.sum(), x @ x) for x in (values[np.equal(levels, n)] for n in range(3))]
    outputs = run(lambda: LevelSums(terms, totals, levels=3), beats, count=12)
    assert [(o.data.first, o.data.second) for o in outputs] == expected


def test_replay_gives_each_window_and_then_its_tail():
    beats = [{"data": n} for n in range(24)]
    outputs = run(lambda: Replay(8, length=8, tail=2), beats, count=30)
    assert [(o.data, o.last) for o in outputs] == [
        (start + n, n == 7) for start in (0, 8, 16) for n in (*range(8), 6, 7)
    ]


@pytest.mark.parametrize(("overlap", "memory"), [(True, "shift"), (True, "banks"), (False, "auto")])
@pytest.mark.parametrize("port", ["approximations", "details"])
def test_the_transform_works_alone_on_other_lengths(port, overlap, memory):
    design = FAST.replace(levels=2, overlap=overlap, memory=memory, multipliers="dsp")

    def wire(m, transform, i, o):
        feed(m, i, transform.i)
        m.d.comb += [transform.approximations.ready.eq(1), transform.details.ready.eq(1)]
        feed(m, getattr(transform, port), o)

    def make():
        transform = WaveletTransform(design, length=16)
        o = record(**getattr(transform, port).payload.shape().members)
        return Rig(transform, record(data=transform.i.p.data.shape()), o, wire)

    values = random(0).integers(*FORMATS.centred, (4, 16))
    a1, d1 = features.wavelet_level(values)
    a2, d2 = features.wavelet_level(a1)
    firsts = [2, 3] if overlap else [0, 0]

    def in_turn(outputs, level):
        return np.roll(outputs, -firsts[level], axis=1).ravel().tolist()

    beats = [{"data": value} for value in values.ravel().tolist()]
    if port == "approximations":
        assert [o.data for o in run(make, beats, count=16)] == in_turn(a2, 1)
    else:
        outputs = simulate(make(), beats, count=48, sink_stalls=0.7).outputs
        for level, details in enumerate((d1, d2)):
            assert [o.data for o in outputs if o.level == level] == in_turn(details, level)


@both_designs
def test_segment_sums_add_each_axis_over_sixteen_samples(design):
    samples = np.concatenate([[[-4096, 4096, 0]] * 16, noise(0, 4096)[:32]])
    beats = [{"data": beat["data"]} for beat in packet_of(samples)]
    outputs = run(lambda: SegmentSums(design), beats, count=9)
    assert [o.data for o in outputs] == samples.reshape(3, 16, 3).sum(axis=1).ravel().tolist()


@both_designs
def test_the_summary_starts_afresh_with_each_packet(design):
    packets = [[9, 2000, 7, 8], [100], [50, 60]]
    outputs = run(lambda: Summary(design), [b for p in packets for b in packet_of(p)], count=3)
    assert [(o.largest, o.smallest, o.total) for o in outputs] == [
        (max(p), min(p), sum(p)) for p in packets
    ]


@pytest.mark.parametrize("overlap", [True, False])
def test_moments_come_in_the_order_of_their_series(overlap):
    def wire(m, moments, i, o):
        feed(m, i, moments.signal, when=~i.p.detail, data=i.p.data[: FORMATS.centred.bits])
        feed(m, i, moments.details, when=i.p.detail)
        m.d.comb += i.ready.eq(
            moments.signal.ready & ~i.p.detail | moments.details.ready & i.p.detail
        )
        feed(m, moments.o, o)

    def make():
        moments = Moments(FAST.replace(levels=2, overlap=overlap))
        i = record(detail=1, **moments.details.payload.shape().members)
        return Rig(moments, i, record(**moments.o.payload.shape().members), wire)

    signal, d1, d2 = (random(n).integers(*FORMATS.centred, n) for n in (128, 64, 32))
    beats = packet_of(signal)
    for level, details in enumerate((d1, d2)):
        beats += [beat | {"detail": 1, "level": level} for beat in packet_of(details)]
    assert [(o.tag, o.data.first, o.data.second) for o in run(make, beats, count=4)] == [
        (tag, x.sum(), x @ x) for tag, x in enumerate((2 * signal, 2 * signal[-32:], d1, d2))
    ]


@both_designs
def test_spread_and_variance_are_the_golden_ones(design):
    series = [random(n).integers(-(2**17), 2**17, n) for n in (128, 32, 64, 32, 16, 8)]
    beats = [
        {"tag": tag, "data": {"first": int(x.sum()), "second": int(x @ x)}}
        for tag, x in enumerate(series)
    ]
    spreads = [
        o.data for o in run(lambda: Spread(design), beats, latency=4 if design.pipelined else None)
    ]
    assert spreads == [features.spread(x) for x in series]

    beats = [{"tag": tag, "data": spreads[tag]} for tag in (0, 1)]
    assert [o.data for o in run(lambda: Variance(design), beats)] == [
        features.variance(spreads[0], 128),
        features.variance(spreads[1], 32),
    ]


@both_designs
def test_the_fractal_dimension_is_the_golden_one_even_without_variance(design):
    windows = [[2**40, 5, 2**41, 12345678, 0, 3], [0] * 6, [900, 1, 2**42, 2**42, 2**42, 2**42]]
    beats = [
        {"tag": tag, "data": spread} for spreads in windows for tag, spread in enumerate(spreads)
    ]
    assert [o.data for o in run(lambda: FractalDimension(design), beats, count=12)] == [
        features.fractal_dimension(
            features.log_variance(signal, 0), features.log_variance(spread, level), level
        )
        for signal, _, *details in windows
        for level, spread in enumerate(details, start=1)
    ]
