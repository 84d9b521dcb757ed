"""The fractal dimension at each level."""

from typing import Any

from amaranth import Array, Const, Module, Mux, Signal, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.arithmetic import reciprocal
from ...golden.formats import LOG_FLOOR, LOG_FRACTION, RECIPROCAL_FRACTION
from ..arithmetic.logarithm import Logarithm
from ..arithmetic.products import product
from ..design import Design
from ..streams.payloads import record, transfer
from ..streams.pipeline import Pipeline
from ..streams.plumbing import feed
from .moments import FIRST_DETAILS, SIGNAL, SIGNAL_TAIL
from .variance import spread_stream


class FractalDimension(wiring.Component):
    """fd = 2.5 + (log2 var(D) - log2 variance) / (2 · level), which is 2 - H multiplied out.

    It takes the signal's spread, which it remembers, and then each level's. The logarithms turn
    the ratio into a subtraction, and the divisors n - 1 into constants.

    Latency: 8 clocks pipelined, with a spread in every clock.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._word = signed(design.formats.words[-1].range.bits)
        super().__init__(
            {"i": In(spread_stream(design.formats)), "o": Out(record(data=self._word))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design, formats = self._design, self._design.formats
        levels = range(1, formats.levels + 1)
        tag = self.i.p.tag.shape()

        m.submodules.logarithm = logarithm = Logarithm(
            width=len(self.i.p.data), pipelined=design.pipelined, tag=tag
        )
        feed(m, self.i, logarithm.i, when=self.i.p.tag != SIGNAL_TAIL)

        # Logarithms are counted up from the floor, so that the sign tells what lies under it.
        floor = LOG_FLOOR << LOG_FRACTION
        offsets = [formats.log_offset(level) - floor for level in (*[0] * FIRST_DETAILS, *levels)]
        highest = (len(self.i.p.data) << LOG_FRACTION) + max(offsets)
        heights = record(data=range(highest), tag=tag).create()
        pipe = Pipeline(m, logarithm.o, heights, pipelined=design.pipelined)
        log = logarithm.o.p
        zero, height = log.zero, log.data + Array(offsets)[log.tag]
        # Pipelined, the floor has no time after the adder. Otherwise the register's reset is it.
        if design.pipelined:
            zero, height = pipe.stage(zero=zero, height=height)
        height = Mux(zero | (height < 0), 0, height)
        height = pipe.narrowed(height, range(highest), "the logarithm of a variance")
        pipe.finish(data=height if design.pipelined else pipe.stage(height=height)[0])

        # An iCE40 subtracts through inverters, which are free before a register.
        flip = Const(0 if design.pipelined else -1, unsigned(len(height)))
        signal_height = Signal.like(height, reset_less=True)
        with m.If(transfer(heights) & (heights.p.tag == SIGNAL)):
            m.d.sync += signal_height.eq(heights.p.data ^ flip)
        details = record(data=range(highest), tag=tag).create()
        feed(m, heights, details, when=heights.p.tag != SIGNAL)

        pipe = Pipeline(m, details, self.o, pipelined=design.pipelined)
        factors = [reciprocal(2 * level) for level in levels]
        factor = Signal(range(max(factors) + 1))
        m.d.comb += factor.eq(Array([0] * FIRST_DETAILS + factors)[details.p.tag])
        factor = pipe.carry(factor, "factor")
        (rise,) = pipe.stage(rise=details.p.data - (signal_height ^ flip))
        slope = product(pipe, rise, factor, design).shift_right(RECIPROCAL_FRACTION)
        dimension = slope + (5 << (LOG_FRACTION - 1))
        pipe.finish(data=pipe.narrowed(dimension, self._word, "the fractal dimension"))
        return m
