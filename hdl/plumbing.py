"""Blocks that move beats about without changing them."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from .pipeline import Pipeline
from .streams import moves, packet, record


def feed(
    m: Module,
    source: stream.Interface,
    sink: stream.Interface,
    *,
    when: ValueLike = 1,
    **fields: ValueLike,
) -> None:
    """Connect streams whose payloads differ, dropping the beats for which `when` is low.

    The sink's fields come from `fields`, or else from the source's fields of the same names.
    """
    for name, _ in sink.payload.shape():
        value = fields[name] if name in fields else source.payload[name]
        m.d.comb += Value.cast(sink.payload[name]).eq(value)
    wanted = Value.cast(when).bool()
    m.d.comb += [sink.valid.eq(source.valid & wanted), source.ready.eq(sink.ready | ~wanted)]


def fork(m: Module, source: stream.Interface, ways: int) -> list[stream.Interface]:
    """Copies of `source`, each of which sees every beat once."""
    block = Fork(source.payload.shape(), ways=ways)
    m.submodules += block
    feed(m, source, block.i)
    return list(block.o)


def queue(m: Module, source: stream.Interface, depth: int) -> stream.Interface:
    """`source`, through a `Queue` if `depth` is not zero."""
    if not depth:
        return source
    block = Queue(source.payload.shape(), depth=depth)
    m.submodules += block
    feed(m, source, block.i)
    return block.o


class Fork(wiring.Component):
    """Offers each beat to every output, and takes it once all have. Adds no latency."""

    def __init__(self, shape: ShapeLike, *, ways: int) -> None:
        port = stream.Signature(shape)
        super().__init__({"i": In(port), "o": Out(port).array(ways)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        served = Signal(len(self.o))
        for way, o in enumerate(self.o):
            m.d.comb += [o.payload.eq(self.i.payload), o.valid.eq(self.i.valid & ~served[way])]
        content = served | Cat(o.ready for o in self.o)
        m.d.comb += self.i.ready.eq(content.all())
        with m.If(self.i.valid):
            m.d.sync += served.eq(Mux(self.i.ready, 0, content))
        return m


class Queue(wiring.Component):
    """A FIFO that never stalls its source, whose user must keep at most `depth` beats in it.

    The accelerator can, since it limits the windows in flight. In return, no stall reaches the
    long pipelines in front of its queues, and they need no clock enable.
    """

    def __init__(self, shape: ShapeLike, *, depth: int) -> None:
        self._depth = depth
        port = stream.Signature(shape)
        super().__init__({"i": In(port), "o": Out(port)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width = len(Value.cast(self.i.payload))
        m.submodules.fifo = store = fifo.SyncFIFO(
            width=width, depth=1 << (self._depth - 1).bit_length()
        )
        m.d.comb += [
            store.w_data.eq(self.i.payload),
            store.w_en.eq(self.i.valid),
            self.i.ready.eq(1),
            self.o.payload.eq(store.r_data),
            self.o.valid.eq(store.r_rdy),
            store.r_en.eq(self.o.ready),
        ]
        return m


class Serialiser(wiring.Component):
    """Turns a beat of `count` values into a packet of `count` beats, low bits first.

    With `buffered`, it copies the beat at once instead of stalling the source meanwhile.
    """

    def __init__(self, shape: ShapeLike, *, count: int, buffered: bool, tag: ShapeLike = 0) -> None:
        self._count, self._buffered = count, buffered
        whole = data.ArrayLayout(shape, count)
        super().__init__({"i": In(record(data=whole, tag=tag)), "o": Out(packet(shape, tag=tag))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        held = stream.Signature(self.i.payload.shape()).create(path=("held",))
        pipe = Pipeline(m, self.i, held, pipelined=True)
        if self._buffered:
            pipe.clock()
        pipe.finish()

        index = Signal(range(self._count))
        m.d.comb += [
            self.o.p.data.eq(held.p.data[index]),
            self.o.p.last.eq(index == self._count - 1),
            self.o.p.tag.eq(held.p.tag),
            self.o.valid.eq(held.valid),
            held.ready.eq(self.o.ready & self.o.p.last),
        ]
        with m.If(moves(self.o)):
            m.d.sync += index.eq(Mux(self.o.p.last, 0, index + 1))
        return m


class Concatenator(wiring.Component):
    """Passes one packet from each input named in `turns`, in that order, over and over.

    The output's `tag` is the number of the turn. Adds no latency.
    """

    def __init__(self, shape: ShapeLike, *, turns: Sequence[int]) -> None:
        self._turns = turns
        super().__init__(
            {
                "i": In(packet(shape)).array(max(turns) + 1),
                "o": Out(packet(shape, tag=range(len(turns)))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        turn = Signal(range(len(self._turns)))
        m.d.comb += self.o.p.tag.eq(turn)
        with m.Switch(turn):
            for number, i in enumerate(self.i):
                with m.Case(*(t for t, source in enumerate(self._turns) if source == number)):
                    m.d.comb += [
                        self.o.p.data.eq(i.p.data),
                        self.o.p.last.eq(i.p.last),
                        self.o.valid.eq(i.valid),
                        i.ready.eq(self.o.ready),
                    ]
        with m.If(moves(self.o) & self.o.p.last):
            m.d.sync += turn.eq(Mux(turn == len(self._turns) - 1, 0, turn + 1))
        return m
