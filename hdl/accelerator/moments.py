"""Sums and sums of squares: all that a variance needs, in one pass."""

from typing import Any

from amaranth import Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import TAIL, WINDOW, Formats, Range
from ..arithmetic.accumulator import Accumulator
from ..arithmetic.square import Square, powers
from ..design import Design
from ..streams.payloads import packet, record, transfer
from ..streams.plumbing import Concatenator, feed, fork, queue

# The series of a window, in the order in which their moments leave. Details follow, by level.
SIGNAL, SIGNAL_TAIL, FIRST_DETAILS = range(3)


def series(formats: Formats) -> list[tuple[Range, int]]:
    """The values, in the details' scale, and the length of each series."""
    signal = formats.centred.times(1 << formats.detail_fraction - formats.magnitude_fraction)
    details = [(formats.detail, WINDOW >> level) for level in range(1, formats.levels + 1)]
    return [(signal, WINDOW), (signal, TAIL), *details]


def moments_stream(formats: Formats) -> stream.Signature:
    """Σx as `first` and Σx² as `second`, tagged with the number of their series."""
    layouts = [powers(values, length).members for values, length in series(formats)]
    widest = {
        name: max((own[name] for own in layouts), key=lambda s: s.width) for name in layouts[0]
    }
    return record(data=data.StructLayout(widest), tag=range(len(layouts)))


class Moments(wiring.Component):
    """Σx and Σx² of the signal, of its last second, and of each level's details, in that order.

    With `overlap` the series arrive together, and each has an accumulator. Without, they take
    turns at one squarer and one accumulator, and the last second waits for its turn in a queue:
    `signal` must then hold no more than one window that is not yet summed.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        formats = design.formats
        self._series = series(formats)
        self._scale = formats.detail_fraction - formats.magnitude_fraction
        super().__init__(
            {
                "signal": In(packet(signed(formats.centred.bits))),
                "details": In(packet(signed(formats.detail.bits), level=range(formats.levels))),
                "o": Out(moments_stream(formats)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        index = Signal(range(WINDOW))
        with m.If(transfer(self.signal)):
            m.d.sync += index.eq(index + 1)
        (self._side_by_side if self._design.overlap else self._in_turn)(m, index >= WINDOW - TAIL)
        return m

    def _side_by_side(self, m: Module, in_tail: Value) -> None:
        design, formats = self._design, self._design.formats
        m.submodules.signal_square = signal = Square(formats.centred, design, tag=1)
        m.submodules.detail_square = detail = Square(
            formats.detail, design, tag=range(formats.levels)
        )
        feed(m, self.signal, signal.i, tag=in_tail)
        feed(m, self.details, detail.i, tag=self.details.p.level)

        layout = self.o.p.data.shape()
        m.submodules.turns = turns = Concatenator(layout, turns=range(len(self._series)))
        feed(m, turns.o, self.o)

        sources = [*fork(m, "signal", signal.o, 2), *fork(m, "detail", detail.o, formats.levels)]
        wanted = [1, signal.o.p.tag, *(detail.o.p.tag == level for level in range(formats.levels))]
        for number, (_, length) in enumerate(self._series):
            is_signal = number < FIRST_DETAILS
            values, scale = (formats.centred, self._scale) if is_signal else (formats.detail, 0)
            m.submodules[f"sums{number}"] = sums = Accumulator(
                powers(values),
                powers(values, length),
                back_to_back=design.pipelined and number != SIGNAL_TAIL,
            )
            feed(m, sources[number], sums.i, when=wanted[number], tag=0)
            scaled = Signal(layout, name=f"scaled{number}")
            m.d.comb += [
                scaled.first.eq(sums.o.p.data.first.shift_left(scale)),
                scaled.second.eq(sums.o.p.data.second.shift_left(2 * scale)),
            ]
            feed(m, sums.o, turns.i[number], data=scaled, last=1)

    def _in_turn(self, m: Module, in_tail: Value) -> None:
        design, formats = self._design, self._design.formats
        values = Range(
            min(own.low for own, _ in self._series), max(own.high for own, _ in self._series)
        )
        tag = self.o.p.tag.shape()
        m.submodules.turns = turns = Concatenator(
            signed(values.bits), turns=[SIGNAL, SIGNAL_TAIL, *[FIRST_DETAILS] * formats.levels]
        )
        m.submodules.square = square = Square(values, design, tag=tag)
        m.submodules.sums = sums = Accumulator(
            powers(values), self.o.p.data.shape(), back_to_back=False, tag=tag
        )

        whole, copy = fork(m, "signal", self.signal, 2)
        tail = stream.Signature(copy.payload.shape()).create()
        feed(m, copy, tail, when=in_tail)
        for number, source in (
            (SIGNAL, whole),
            (SIGNAL_TAIL, queue(m, "tail", tail, TAIL, quick=False)),
        ):
            feed(m, source, turns.i[number], data=source.p.data.shift_left(self._scale))
        feed(m, self.details, turns.i[FIRST_DETAILS])
        feed(m, turns.o, square.i)
        feed(m, square.o, sums.i)
        feed(m, sums.o, self.o)
