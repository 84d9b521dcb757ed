"""From moments to spreads, and from spreads to variances."""

from typing import Any

from amaranth import Array, Module, Mux, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...golden.formats import TAIL, VARIANCE_FRACTION, WINDOW, Formats, Range
from ..arithmetic.products import square
from ..design import Design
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
        moments = self.i.p.data
        lengths = Array(exact_log2(length) for _, length in series(self._design.formats))

        first = pipe.carry(moments.first, "first")  # Keeps the source's multiplexer off the DSP.
        pipe.clock()
        shift = Value.cast(lengths[self.i.p.tag])
        correction = square(pipe, first, self._design, shift=shift, subtracted=True)
        spread = (pipe.aligned(moments.second) - correction)[: len(self.o.p.data)]
        pipe.finish(data=pipe.stage(spread=spread)[0])
        return m


class Variance(wiring.Component):
    """The variance, in g², of the signal or of its last second, from its spread.

    It divides by n - 1 without a divider, as (1 + 1/n) / n. Latency: 1 clock.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__({"i": In(spread_stream(design.formats)), "o": Out(record(data=VARIANCE))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._design.pipelined)
        spread = self.i.p.data.shift_right(self._design.formats.spread_fraction - VARIANCE_FRACTION)

        def over(power: int) -> Value:
            whole, tail = (spread.shift_right(power * exact_log2(n)) for n in (WINDOW, TAIL))
            return Mux(self.i.p.tag == SIGNAL, whole, tail)

        variance = pipe.narrowed(over(1) + over(2), VARIANCE, "the variance")
        pipe.finish(data=pipe.stage(variance=variance)[0])
        return m
