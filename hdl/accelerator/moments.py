"""Sums and sums of squares: all that a variance needs, in one pass."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import TAIL, WINDOW, Formats, Range
from ..arithmetic.accumulator import Accumulator
from ..arithmetic.comparison import at_least
from ..arithmetic.square import Square, powers
from ..design import Design
from ..streams.payloads import packet, record, transfer
from ..streams.plumbing import Concatenator, buffered, feed, fork
from ..streams.replay import Replay
from .level_sums import LevelSums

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

    With `overlap` the series arrive together: the signal and its last second each have an
    accumulator, and the levels share `LevelSums`. Without, all take turns at one squarer and one
    accumulator, and the signal waits in a memory, from which its last second is read twice.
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
        (self._side_by_side if self._design.overlap else self._in_turn)(m)
        return m

    def _side_by_side(self, m: Module) -> None:
        design, formats = self._design, self._design.formats
        m.submodules.signal_square = signal = Square(formats.centred, design, tag=1)
        m.submodules.detail_square = detail = Square(
            formats.detail, design, tag=range(formats.levels)
        )
        index = Signal(range(WINDOW))
        with m.If(transfer(self.signal)):
            m.d.sync += index.eq(index + 1)
        # The signal has time to spare, and a register of its own can lie beside the DSP block.
        marked = packet(self.signal.p.data.shape(), tag=1).create()
        feed(m, self.signal, marked, tag=at_least(index, WINDOW - TAIL))
        feed(m, buffered(m, marked), signal.i)
        feed(m, self.details, detail.i, tag=self.details.p.level)

        layout = self.o.p.data.shape()
        sources = [SIGNAL, SIGNAL_TAIL, *[FIRST_DETAILS] * formats.levels]
        m.submodules.turns = turns = Concatenator(layout, turns=sources)
        feed(m, buffered(m, turns.o), self.o)

        def deliver(number: int, sums: stream.Interface, scale: int) -> None:
            scaled = Signal(layout, name=f"scaled{number}")
            m.d.comb += [
                scaled.first.eq(sums.p.data.first.shift_left(scale)),
                scaled.second.eq(sums.p.data.second.shift_left(2 * scale)),
            ]
            feed(m, sums, turns.i[number], data=scaled, last=1)

        whole, tail = fork(m, "signal", signal.o, 2)
        for number, source, wanted, length in (
            (SIGNAL, whole, 1, WINDOW),
            (SIGNAL_TAIL, tail, signal.o.p.tag, TAIL),
        ):
            m.submodules[f"sums{number}"] = sums = Accumulator(
                powers(formats.centred),
                powers(formats.centred, length),
                back_to_back=design.pipelined and number == SIGNAL,
            )
            feed(m, source, sums.i, when=wanted, tag=0)
            deliver(number, sums.o, self._scale)

        m.submodules.level_sums = level_sums = LevelSums(
            powers(formats.detail), powers(formats.detail, WINDOW // 2), levels=formats.levels
        )
        feed(m, detail.o, level_sums.i)
        deliver(FIRST_DETAILS, level_sums.o, 0)

    def _in_turn(self, m: Module) -> None:
        design, formats = self._design, self._design.formats
        values = Range(
            min(own.low for own, _ in self._series), max(own.high for own, _ in self._series)
        )
        tag = self.o.p.tag.shape()
        sources = [0] * FIRST_DETAILS + [1] * formats.levels
        m.submodules.turns = turns = Concatenator(signed(values.bits), turns=sources)
        m.submodules.square = square = Square(values, design, tag=tag)
        m.submodules.sums = sums = Accumulator(
            powers(values), self.o.p.data.shape(), back_to_back=False, tag=tag
        )

        m.submodules.replay = replay = Replay(self.signal.p.data.shape(), length=WINDOW, tail=TAIL)
        feed(m, self.signal, replay.i)
        feed(m, replay.o, turns.i[0], data=replay.o.p.data.shift_left(self._scale))
        feed(m, self.details, turns.i[1])
        # A block RAM and a DSP block do not fit into one clock.
        feed(m, buffered(m, turns.o) if design.squares == "dsp" else turns.o, square.i)
        feed(m, square.o, sums.i)
        feed(m, sums.o, self.o)
