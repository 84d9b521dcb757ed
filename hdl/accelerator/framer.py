"""The accelerator's entrance: whole windows of saturated samples, a limited number at a time."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import FULL_SCALE, WINDOW
from ..streams.payloads import SAMPLE, SATURATED, packet, transfer


class Framer(wiring.Component):
    """Makes exactly one window of each packet, and saturates its samples to ±16 g.

    A packet that ends early is filled up with copies of its last sample. What a packet holds
    after its 128th sample is dropped. Either way, the next packet begins a new window.

    No window begins while `in_flight` of them are unfinished; a pulse on `finished` ends one.

    Latency: 1 clock. Throughput: a sample per clock.
    """

    i: In(packet(SAMPLE))
    o: Out(packet(SATURATED))
    finished: In(1)

    def __init__(self, *, in_flight: int = 1) -> None:
        if in_flight < 1:
            raise ValueError(f"in_flight must be at least 1, not {in_flight}")
        self._in_flight = in_flight
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        index = Signal(range(WINDOW))
        unfinished = Signal(range(self._in_flight + 1))
        filling, dropping = Signal(), Signal()

        free = o.ready | ~o.valid
        room = unfinished != self._in_flight
        taking = free & room & ~filling & ~dropping
        sending = taking & i.valid | free & filling
        ending = sending & (index == WINDOW - 1)
        m.d.comb += i.ready.eq(taking | dropping)

        sample = Signal(SATURATED, reset_less=True)
        m.d.comb += o.p.data.eq(sample)
        with m.If(taking & i.valid):
            m.d.sync += [sample[axis].eq(saturate(i.p.data[axis])) for axis in "xyz"]

        last = Signal()
        m.d.comb += o.p.last.eq(last)
        with m.If(free):
            m.d.sync += [o.valid.eq(sending), last.eq(ending)]
        with m.If(sending):
            m.d.sync += index.eq(index + 1)

        with m.If(ending):
            m.d.sync += [filling.eq(0), dropping.eq(~filling & ~i.p.last)]
        with m.Elif(transfer(i) & i.p.last):
            m.d.sync += [filling.eq(~dropping), dropping.eq(0)]

        # Counting a window at its end is enough: the next cannot begin before that.
        with m.If(ending != self.finished):
            m.d.sync += unfinished.eq(Mux(ending, unfinished + 1, unfinished - 1))
        return m


def saturate(value: Value) -> Value:
    """Full scale is a power of two, so a value is within it if its top bits are all alike."""
    bits = FULL_SCALE.bit_length() - 1
    within = value[bits:].all() | ~value[bits:].any()
    return Mux(within, value, Cat(Const(FULL_SCALE, bits + 1), value[-1]).as_signed())
