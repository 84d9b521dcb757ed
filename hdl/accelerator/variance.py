"""From moments to spreads, and from spreads to variances."""

from typing import Any

from amaranth import Array, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...golden.formats import TAIL, VARIANCE_FRACTION, WINDOW, Formats, Range
from ..arithmetic.adders import add_gated
from ..arithmetic.products import serial_square, square
from ..design import Design
from ..streams.multiplexer import select
from ..streams.payloads import record, shape_of
from ..streams.pipeline import Pipeline
from .moments import SIGNAL, moments_stream, series

VARIANCE = 31


def spread_stream(formats: Formats) -> stream.Signature:
    """A sum of squared deviations, tagged with the number of its series."""
    all_series = series(formats)
    # Values spread most when half of them lie at each end of their range.
    largest = max(length * (own.high - own.low) ** 2 // 4 + 1 for own, length in all_series)
    return record(data=shape_of(Range(0, largest)), tag=range(len(all_series)))


class Spread(wiring.Component):
    """Σ(x - mean)² = Σx² - ⌊(Σx)² / n⌋. In integers, the subtraction loses nothing.

    Latency: 4 clocks with DSP blocks. Pipelined, it takes a series in every clock.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {"i": In(moments_stream(design.formats)), "o": Out(spread_stream(design.formats))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._design.pipelined)
        moments, tag = self.i.p.data, self.i.p.tag
        powers = [exact_log2(length) for _, length in series(self._design.formats)]
        if self._design.squares == "serial":
            shift = Value.cast(Array(powers)[tag])
            correction = serial_square(pipe, moments.first, shift=shift, subtracted=True)
        else:
            correction = self._square_over(pipe, powers)
        spread = (pipe.aligned(moments.second) - correction)[: len(self.o.p.data)]
        pipe.finish(data=pipe.stage(spread=spread)[0])
        return m

    def _square_over(self, pipe: Pipeline, powers: list[int]) -> Value:
        """⌊(Σx)² / 2**power⌋, as if every series were as long as the longest, or half of it.

        A short series has a small sum, which can be doubled before it is squared. That takes a
        narrower multiplexer than shifting the square would.
        """
        first, tag = self.i.p.data.first, self.i.p.tag
        doublings, halves = zip(*(divmod(max(powers) - power, 2) for power in powers), strict=True)
        choice = Signal(range(max(doublings) + 1))
        pipe.m.d.comb += choice.eq(Array(doublings)[tag])
        doubled = select(choice, [first.shift_left(n) for n in range(max(doublings) + 1)])
        (doubled,) = pipe.stage(first=doubled[: len(first)].as_signed())
        whole = square(pipe, doubled, self._design)
        half = pipe.aligned(Array(halves)[tag])
        return Mux(half, whole[max(powers) - 1 :], whole[max(powers) :])


class Variance(wiring.Component):
    """The variance, in g², of the signal or of its last second, from its spread.

    It divides by n - 1 without a divider, as (1 + 1/n) / n. Latency: 2 clocks.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__({"i": In(spread_stream(design.formats)), "o": Out(record(data=VARIANCE))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._design.pipelined)
        spread = self.i.p.data.shift_right(self._design.formats.spread_fraction - VARIANCE_FRACTION)

        def over_n(value: Value, is_tail: Value) -> Value:
            whole, tail = (value.shift_right(exact_log2(n)) for n in (WINDOW, TAIL))
            return Mux(is_tail, tail, whole)

        is_tail = self.i.p.tag != SIGNAL
        mean_square = pipe.narrowed(over_n(spread, is_tail), VARIANCE, "the variance")
        mean_square, is_tail = pipe.stage(mean_square=mean_square, is_tail=is_tail)
        variance = add_gated(mean_square, over_n(mean_square, is_tail), Const(0))
        variance = pipe.narrowed(variance, VARIANCE, "the variance")
        pipe.finish(data=pipe.stage(variance=variance)[0])
        return m
