"""Formal proofs. Each also runs on a block with a planted bug, which it must find."""

import pytest
from amaranth import Array, Module, Signal
from amaranth.hdl import Assert, Assume
from amaranth.lib import data

from fallcore.golden.formats import Range
from fallcore.hdl.accelerator import banked_memory, schedulers, wavelet
from fallcore.hdl.accelerator.collector import Collector
from fallcore.hdl.accelerator.convolution import Convolution
from fallcore.hdl.accelerator.delay_line import DelayLine
from fallcore.hdl.accelerator.fractal import FractalDimension
from fallcore.hdl.accelerator.framer import Framer
from fallcore.hdl.accelerator.magnitude import Magnitude
from fallcore.hdl.accelerator.moments import Moments
from fallcore.hdl.accelerator.posture import SegmentSums, Summary
from fallcore.hdl.accelerator.top import Accelerator
from fallcore.hdl.accelerator.variance import Spread, Variance
from fallcore.hdl.arithmetic import square_root
from fallcore.hdl.arithmetic.accumulator import Accumulator
from fallcore.hdl.arithmetic.logarithm import Logarithm
from fallcore.hdl.arithmetic.square import Square
from fallcore.hdl.design import PRESETS
from fallcore.hdl.streams import invariants, pipeline, plumbing
from fallcore.hdl.streams.payloads import transfer
from support.formal import inputs_of, mutant, prove, stream_rules

FAST, TINY = PRESETS["fast"], PRESETS["tiny"]


def keeps_the_stream_rules(folder, blocks, **how):
    m = Module()
    for block in blocks:
        m.submodules += block
        stream_rules(m, block)
    return prove(folder, m, inputs_of(*blocks), **how)


def plumbing_of(design):
    """The very queues and forks that the accelerator builds."""
    blocks = [block for block, _ in Accelerator(design).elaborate(None)._named_submodules.values()]
    return [block for block in blocks if isinstance(block, plumbing.Queue | plumbing.Fork)]


def test_pipelined_blocks_keep_the_stream_rules_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(invariants, "Assert", Assume)  # Such as that no queue is overfilled.
    field = data.StructLayout({"value": 8})
    blocks = [
        *plumbing_of(FAST),
        plumbing.Queue(4, depth=3, quick=False),
        plumbing.Serialiser(8, count=3, buffered=True),
        plumbing.Concatenator(8, turns=[0, 1, 1]),
        Accumulator(field, field, back_to_back=True),
        Accumulator(field, field, back_to_back=False),
        Framer(in_flight=2),
        SegmentSums(FAST),
        Magnitude(FAST),
        Summary(FAST),
        banked_memory.BankedMemory(2, depth=16, banks=8, pages=2),
        schedulers.OverlappedScheduler(FAST, length=128),
        plumbing.Arbiter(8, ways=4),
        DelayLine(2, length=128, taps=8, skip=1, backlog=32),
        Convolution(FAST),
        Moments(FAST),
        Spread(FAST),
        Variance(FAST),
        FractalDimension(FAST),
        Collector(FAST.formats),
    ]
    assert keeps_the_stream_rules(tmp_path, blocks, depth=3, unbounded=True)


def test_looping_blocks_keep_the_stream_rules_over_two_operations(tmp_path):
    blocks = [
        square_root.SquareRoot(width=8, pipelined=False),
        Square(Range(-8, 7), TINY),
        Logarithm(width=9, pipelined=False),
        banked_memory.BankedMemory(2, depth=4, banks=2, pipelined=False),
    ]
    assert keeps_the_stream_rules(tmp_path, blocks, depth=22, unbounded=False)


@pytest.mark.parametrize(
    ("old", "new", "pipelined"),
    [
        ("self._advance.eq(o.ready | ~o.valid)", "self._advance.eq(1)", True),
        ("arrived & ~transfer(self._o)", "arrived & ~self._o.valid", False),
    ],
    ids=["pipeline", "loop"],
)
def test_the_stream_proof_finds_an_ignored_stall(tmp_path, monkeypatch, old, new, pipelined):
    monkeypatch.setattr(square_root, "Pipeline", mutant(pipeline, old, new).Pipeline)
    block = square_root.SquareRoot(width=8, pipelined=pipelined)
    assert not keeps_the_stream_rules(tmp_path, [block], depth=10, unbounded=pipelined)


def every_lane_has_a_bank_to_itself(folder, module):
    """Each word of a read is asked of its own bank, at its own row, in that very clock."""
    m = Module()
    m.submodules.memory = memory = module.BankedMemory(1, depth=256, banks=8, pages=2)
    start, mask = memory.i.p.start, memory.i.p.mask
    m.d.comb += Assume(mask.matches(7, 15, 31, 63, 127, 255))
    reads = [read for page in memory.bank_ports for _, read in page]
    with m.If(transfer(memory.i)):
        for lane in range(8):
            address = Signal(9)
            m.d.comb += address.eq(start - (start & mask) + (start + lane & mask))
            port = Array(reads)[address[8] * 8 + address[:3]]
            m.d.comb += Assert(port.en & (port.addr == address[3:8]))
    return prove(folder, m, inputs_of(memory), depth=2, unbounded=True)


def test_no_two_lanes_ever_conflict_at_a_bank(tmp_path):
    assert every_lane_has_a_bank_to_itself(tmp_path, banked_memory)


def test_the_bank_proof_finds_a_bank_on_the_wrong_row(tmp_path):
    broken = mutant(banked_memory, "bank < phase", "bank <= phase")
    assert not every_lane_has_a_bank_to_itself(tmp_path, broken)


def never_reads_a_word_being_written(folder, *, overlap):
    """A short transform, so that the solver can follow it for the time of two windows."""
    knobs = {"wavelet": "haar", "levels": 2, "lanes": 2, "multipliers": "dsp", "memory": "banks"}
    design = FAST.replace(overlap=overlap, **knobs)
    m = Module()
    m.submodules.transform = transform = wavelet.WaveletTransform(design, length=8)
    for page in transform.memory.bank_ports:
        for write, read in page:
            m.d.comb += Assert(~(write.en & read.en & (write.addr == read.addr)))
    return prove(folder, m, inputs_of(transform), depth=32 if overlap else 48, unbounded=False)


@pytest.mark.parametrize("overlap", [True, False])
def test_no_word_is_read_while_it_is_written(tmp_path, overlap):
    assert never_reads_a_word_being_written(tmp_path, overlap=overlap)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("OverlappedScheduler", "arrived[0].window != arrived[-1].window ^ 2", "1"),
        ("PhasedScheduler", "stored != issued", "1"),
    ],
    ids=["third window admitted", "level begun early"],
)
def test_the_collision_proof_finds_a_hasty_scheduler(tmp_path, monkeypatch, name, old, new):
    monkeypatch.setattr(wavelet, name, getattr(mutant(schedulers, old, new), name))
    assert not never_reads_a_word_being_written(tmp_path, overlap=name == "OverlappedScheduler")


def finds_the_root(folder, module, *, pipelined):
    """r² ≤ x · 4**fraction < (r + 1)², for every x."""
    m = Module()
    m.submodules.root = root = module.SquareRoot(width=10, fraction=2, pipelined=pipelined)
    value = root.i.p.data
    if pipelined:
        m.d.comb += Assume(root.o.ready)
        for _ in range(4):  # Its latency.
            value, earlier = Signal.like(value), value
            m.d.sync += value.eq(earlier)
    else:
        stream_rules(m, root)
    result = root.o.p.data
    with m.If(root.o.valid):
        m.d.comb += Assert(
            (result * result <= value * 16) & (value * 16 < (result + 1) * (result + 1))
        )
    return prove(folder, m, inputs_of(root), depth=6 if pipelined else 19, unbounded=pipelined)


@pytest.mark.parametrize("pipelined", [True, False])
def test_the_square_root_is_right_for_every_input(tmp_path, pipelined):
    assert finds_the_root(tmp_path, square_root, pipelined=pipelined)


@pytest.mark.parametrize("pipelined", [True, False])
def test_the_root_proof_finds_a_wrong_addend(tmp_path, pipelined):
    broken = mutant(square_root, "Cat(1, 0, ~flipped", "Cat(0, 0, ~flipped")
    assert not finds_the_root(tmp_path, broken, pipelined=pipelined)
