"""Passing the end of a window a second time."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .payloads import packet, record, transfer


class Replay(wiring.Component):
    """Gives each `length` values as a packet, and then the last `tail` of them as another.

    It takes a whole window without waiting, and the next once the second packet is read.
    `length` is a power of two. Latency: 2 clocks.
    """

    def __init__(self, shape: ShapeLike, *, length: int, tail: int) -> None:
        self._length, self._tail = length, tail
        super().__init__({"i": In(record(data=shape)), "o": Out(packet(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        m.submodules.words = words = memory.Memory(
            shape=i.p.data.shape(), depth=self._length, init=[], attrs={"no_rw_check": 1}
        )
        write, read = words.write_port(), words.read_port()
        stored, place = Signal(range(self._length + 1)), Signal(range(self._length))
        again, last = Signal(), Signal()

        reading = (place != stored) & (o.ready | ~o.valid)
        m.d.comb += [
            i.ready.eq(~stored[-1]),
            write.addr.eq(stored),
            write.data.eq(i.p.data),
            write.en.eq(transfer(i)),
            read.addr.eq(place),
            read.en.eq(reading),
            o.p.data.eq(read.data),
            o.p.last.eq(last),
        ]
        m.d.sync += o.valid.eq(reading | (o.valid & ~o.ready))
        with m.If(transfer(i)):
            m.d.sync += stored.eq(stored + 1)
        with m.If(reading):
            m.d.sync += [place.eq(place + 1), last.eq(place.all())]
            with m.If(place.all()):
                m.d.sync += [again.eq(~again), place.eq(Mux(again, 0, self._length - self._tail))]
                with m.If(again):
                    m.d.sync += stored[-1].eq(0)
        return m
