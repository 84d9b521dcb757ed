"""What happened after a fall."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out, connect, flipped
from amaranth.utils import exact_log2

from ...golden.outcome import BLOCK, DOWN_AGE, FIRST_AGE, UPRIGHT_BLOCKS, WALKING_BLOCKS
from ..streams.payloads import SAMPLE, probe, record
from .postures import Postures


class Follower(wiring.Component):
    """`golden.outcome.Follower`: says whether the wearer is `up` again, or else still down.

    `fall` gives the sample of an impact, which replaces any other. Keep `hold` high for as long as
    the latest sample may yet raise a fall. No sample is taken while an outcome waits.
    """

    i: In(stream.Signature(SAMPLE))
    fall: In(probe(32))
    hold: In(1)
    o: Out(record(impact=32, up=1))

    def __init__(self, *, dsp: bool = True) -> None:
        self._dsp = dsp
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.postures = postures = Postures(dsp=self._dsp)
        connect(m, flipped(self.i), postures.i)
        tests, o = postures.o, self.o

        following, judging, reported, judged = Signal(), Signal(), Signal(), Signal()
        impact, up = Signal(32, reset_less=True), Signal()
        age = Signal.like(postures.block)
        streak = Signal(range(WALKING_BLOCKS))
        m.d.comb += [
            age.eq(postures.block - impact[exact_log2(BLOCK) :]),
            postures.hold.eq(self.hold),
            postures.remember.eq(following & ~judging & (age == FIRST_AGE)),
            tests.ready.eq(judged & ~o.valid),
            o.p.impact.eq(impact),
            o.p.up.eq(up),
        ]

        m.d.sync += judged.eq(tests.valid & ~tests.ready)
        with m.If(o.ready):
            m.d.sync += o.valid.eq(0)
        with m.If(tests.valid & ~judged & (judging | postures.remember)):
            counts = (tests.p.upright | tests.p.walking) & tests.p.moved
            needed = Mux(tests.p.upright, UPRIGHT_BLOCKS - 1, WALKING_BLOCKS - 1)
            m.d.sync += [judging.eq(1), streak.eq(Mux(counts, streak + 1, 0))]
            with m.If(counts & (streak >= needed)):
                m.d.sync += [o.valid.eq(1), up.eq(1), following.eq(0), judging.eq(0)]
            with m.Elif(~reported & (age == DOWN_AGE)):
                m.d.sync += [o.valid.eq(1), up.eq(0), reported.eq(1)]

        with m.If(self.fall.valid):
            m.d.sync += [impact.eq(self.fall.payload), following.eq(1)]
            m.d.sync += [judging.eq(0), reported.eq(0), streak.eq(0)]
        return m
