"""The accelerator's exit: one window's words, in order."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import GAIN_FRACTION, WINDOW_BITS, Formats
from ..arithmetic.adders import multiple
from ..streams.payloads import packet, record, transfer
from ..streams.pipeline import Pipeline
from .posture import SEGMENT_SUM, summary_stream
from .variance import VARIANCE

WORD = signed(32)


def centred(size: Value) -> Value:
    """An unsigned value less half its span, which only inverts the top bit."""
    return Cat(size[:-1], ~size[-1]).as_signed()


class Collector(wiring.Component):
    """Delivers the words of `formats.words` as one packet, once the window's summary is there.

    The transform is linear, so the mean is taken out of the approximations here, at the end.
    If `eager`, the segments' sums do not wait for the summary.

    Latency: 1 clock. Throughput: a word per clock.
    """

    def __init__(self, formats: Formats, *, eager: bool = False) -> None:
        self._formats, self._eager = formats, eager
        super().__init__(
            {
                "sums": In(record(data=SEGMENT_SUM)),
                "summary": In(summary_stream(formats)),
                "variances": In(record(data=VARIANCE)),
                "approximations": In(record(data=signed(formats.approximation.bits))),
                "dimensions": In(record(data=signed(formats.words[-1].range.bits))),
                "o": Out(packet(WORD)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        names, summary = self._formats.names, self.summary
        # Each run of words: the name of its first, where they come from, and their value.
        runs = [
            (names[0], self.sums, self.sums.p.data),
            ("largest", None, summary.p.largest),
            ("smallest", None, summary.p.smallest),
            ("mean", None, summary.p.total),
            ("variance", self.variances, self.variances.p.data),
            (f"a{self._formats.levels}_0", self.approximations, self._without_mean()),
            ("fd1", self.dimensions, self.dimensions.p.data),
        ]
        starts = [names.index(name) for name, _, _ in runs]

        word = packet(WORD).create()
        index = Signal(range(len(names)))
        run = Signal(len(runs), init=1)  # One-hot.
        m.d.comb += [
            word.p.last.eq(index == len(names) - 1),
            summary.ready.eq(transfer(word) & word.p.last),
        ]
        for active, (_, source, value) in zip(run, runs, strict=True):
            with m.If(active):
                m.d.comb += word.p.data.eq(value)
                due = summary.valid | (self._eager and source is self.sums)
                m.d.comb += word.valid.eq(due & (1 if source is None else source.valid))
                if source is not None:
                    m.d.comb += source.ready.eq(due & word.ready)
        with m.If(transfer(word)):
            m.d.sync += index.eq(index + 1)
            with m.If(index.matches(*(start - 1 for start in starts[1:])) | word.p.last):
                m.d.sync += run.eq(run.rotate_left(1))
            with m.If(word.p.last):
                m.d.sync += index.eq(0)

        pipe = Pipeline(m, word, self.o, pipelined=True)
        pipe.clock()
        pipe.finish()
        return m

    def _without_mean(self) -> Value:
        difference = self.approximations.p.data.shift_left(WINDOW_BITS) - centred(
            self.summary.p.total
        )
        if self._formats.gain == 1 << GAIN_FRACTION:
            return difference
        terms = multiple(difference, self._formats.gain)
        scaled = sum((-t.value if t.negative else t.value).shift_left(t.shift) for t in terms)
        return Value.cast(scaled).shift_right(GAIN_FRACTION)
