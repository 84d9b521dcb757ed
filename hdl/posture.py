"""What the posture features are made from: sums of each axis, and the magnitude's extremes."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.formats import SEGMENT, WINDOW, Formats
from .accumulator import Accumulator
from .design import Design
from .plumbing import Serialiser, feed
from .streams import AXIS, SATURATED, axes, moves, packet, record, shape_of

SEGMENT_SUM = shape_of(AXIS.times(SEGMENT))


def summary_stream(formats: Formats) -> stream.Signature:
    size = shape_of(formats.magnitude)
    return record(largest=size, smallest=size, total=shape_of(formats.magnitude.times(WINDOW)))


class SegmentSums(wiring.Component):
    """The sums of x, of y and of z over each 16 samples, as three beats.

    Pipelined, it takes a sample in every clock.
    """

    i: In(record(data=SATURATED))
    o: Out(record(data=SEGMENT_SUM))

    def __init__(self, design: Design) -> None:
        self._pipelined = design.pipelined
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sums = sums = Accumulator(
            SATURATED, axes(SEGMENT_SUM), back_to_back=self._pipelined
        )
        m.submodules.axes = serialiser = Serialiser(SEGMENT_SUM, count=3, buffered=self._pipelined)

        index = Signal(range(SEGMENT))
        with m.If(moves(self.i)):
            m.d.sync += index.eq(index + 1)
        feed(m, self.i, sums.i, last=index == SEGMENT - 1, tag=0)
        feed(m, sums.o, serialiser.i)
        feed(m, serialiser.o, self.o)
        return m


class Summary(wiring.Component):
    """The largest, the smallest and the total of each window's magnitudes.

    The total is the mean with seven more fraction bits. Latency: 1 clock after the last beat.
    """

    def __init__(self, design: Design) -> None:
        self._back_to_back = design.overlap
        formats = design.formats
        super().__init__(
            {"i": In(packet(shape_of(formats.magnitude))), "o": Out(summary_stream(formats))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, size = self.i, self.o, self.i.p.data
        m.d.comb += i.ready.eq(~o.valid | o.ready & self._back_to_back)

        fresh = Signal(init=1)
        so_far = Signal(o.payload.shape(), reset_less=True)
        m.d.comb += o.payload.eq(so_far)
        with m.If(moves(o)):
            m.d.sync += o.valid.eq(0)
        with m.If(moves(i)):
            m.d.sync += [
                fresh.eq(i.p.last),
                o.valid.eq(i.p.last),
                so_far.total.eq(Mux(fresh, size, so_far.total + size)),
            ]
            with m.If(fresh | (size > so_far.largest)):
                m.d.sync += so_far.largest.eq(size)
            with m.If(fresh | (size < so_far.smallest)):
                m.d.sync += so_far.smallest.eq(size)
        return m
