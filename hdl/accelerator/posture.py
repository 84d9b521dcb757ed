"""What the posture features are made from: sums of each axis, and the magnitude's extremes."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import SEGMENT, WINDOW, Formats
from ..arithmetic.accumulator import Accumulator
from ..design import Design
from ..streams.invariants import invariant
from ..streams.payloads import AXIS, SATURATED, axes, packet, probe, record, shape_of, transfer
from ..streams.plumbing import Serialiser, feed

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
        with m.If(transfer(self.i)):
            m.d.sync += index.eq(index + 1)
        feed(m, self.i, sums.i, last=index == SEGMENT - 1, tag=0)
        feed(m, sums.o, serialiser.i)
        feed(m, serialiser.o, self.o)
        return m


class SerialSegmentSums(wiring.Component):
    """`SegmentSums` of axes that come one at a time, around one adder. It cannot be stalled.

    The three sums go round a ring of registers, so that neither end needs a multiplexer.
    """

    i: In(probe(shape_of(AXIS)))
    o: Out(record(data=SEGMENT_SUM))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        newest, older, oldest = (Signal(SEGMENT_SUM, name=f"ring{n}") for n in range(3))
        axis, index, whole = Signal(range(3)), Signal(range(SEGMENT)), Signal()
        m.d.comb += self.o.p.data.eq(newest)
        m.d.sync += self.o.valid.eq(self.i.valid & index.all())
        with m.If(self.i.valid):
            m.d.sync += [
                newest.eq(oldest + self.i.payload),
                older.eq(Mux(whole, 0, newest)),
                oldest.eq(older),
                whole.eq(index.all()),
                axis.eq(Cat(axis == 0, axis[0])),
            ]
            with m.If(axis[1]):
                m.d.sync += index.eq(index + 1)
        invariant(m, self.o.ready | ~self.o.valid, "the serial segment sums were stalled")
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
        m.submodules.sums = sums = Accumulator(
            data.StructLayout({"total": size.shape()}),
            data.StructLayout({"total": o.p.total.shape()}),
            back_to_back=self._back_to_back,
            subtracted=not self._back_to_back,  # The collector takes it straight from here.
        )
        feed(m, i, sums.i, tag=0)

        first = Signal(init=1)
        largest = Signal.like(size, reset_less=True)
        smallest = Signal.like(size, reset_less=True)
        with m.If(transfer(i)):
            m.d.sync += first.eq(i.p.last)
            # Both tests subtract `size`, and so share its inverters.
            with m.If(first | (largest - size)[-1]):
                m.d.sync += largest.eq(size)
            with m.If(first | ~(smallest - size)[-1]):
                m.d.sync += smallest.eq(size)
        feed(m, sums.o, o, largest=largest, smallest=smallest, total=sums.o.p.data.total)
        return m
