"""The accelerator's exit: one window's words, in order."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import GAIN_FRACTION, WINDOW_BITS, Formats
from ..arithmetic.adders import multiple
from ..streams.multiplexer import one_hot
from ..streams.payloads import packet, record, transfer
from ..streams.plumbing import buffered, feed
from .posture import SEGMENT_SUM, summary_stream
from .variance import VARIANCE

WORD = signed(32)


def centred(size: Value) -> Value:
    """An unsigned value less half its span, which only inverts the top bit."""
    return Cat(size[:-1], ~size[-1]).as_signed()


class Collector(wiring.Component):
    """Delivers the words of `formats.words` as one packet, once the window's summary is there.

    The transform is linear, so the mean is taken out of the approximations here, at the end.
    If `eager`, the segments' sums do not wait for the summary. If `shared`, the fractal dimensions
    follow the sums on `sums`, and `dimensions` is not used.

    Latency: 1 clock. Throughput: a word per clock.
    """

    def __init__(self, formats: Formats, *, eager: bool = False, shared: bool = False) -> None:
        self._formats, self._eager, self._shared = formats, eager, shared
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
        # Each run of words: the name of its first, and the stream whose beats they are.
        runs = {
            names[0]: self.sums,
            "largest": None,
            "smallest": None,
            "mean": None,
            "variance": self.variances,
            f"a{self._formats.levels}_0": self.approximations,
            "fd1": self.sums if self._shared else self.dimensions,
        }
        starts = [names.index(name) for name in runs]

        word = packet(WORD).create()
        index = Signal(range(len(names)))
        run = Signal(len(runs), init=1)  # One-hot.
        m.d.comb += [
            word.p.last.eq(index == len(names) - 1),
            summary.ready.eq(transfer(word) & word.p.last),
        ]
        sums, largest, smallest, mean, variances, approximations, dimensions = run
        choices = [
            (sums | (dimensions & self._shared), self.sums.p.data),
            (largest, summary.p.largest),
            (smallest, summary.p.smallest),
            (mean, summary.p.total),
            (variances, self.variances.p.data),
            (approximations, self._without_mean()),
            (dimensions & (not self._shared), self.dimensions.p.data),
        ]
        m.d.comb += word.p.data.eq(one_hot(choices, WORD))

        # Only the first run can be due before the summary is there.
        due = summary.valid | self._eager
        offers = [summary.valid if source is None else source.valid for source in runs.values()]
        m.d.comb += word.valid.eq((run & Cat(offers[0] & due, *offers[1:])).any())
        for number, source in enumerate(runs.values()):
            if source is not None:
                with m.If(run[number]):
                    m.d.comb += source.ready.eq(word.ready & (1 if number else due))
        with m.If(transfer(word)):
            m.d.sync += index.eq(index + 1)
            with m.If(index.matches(*(start - 1 for start in starts[1:])) | word.p.last):
                m.d.sync += run.eq(run.rotate_left(1))
            with m.If(word.p.last):
                m.d.sync += index.eq(0)

        feed(m, buffered(m, word), self.o)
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
