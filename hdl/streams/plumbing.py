"""Blocks that route beats without changing them."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from .invariants import drive, invariant
from .multiplexer import select
from .payloads import packet, record, transfer
from .pipeline import Pipeline


def feed(
    m: Module,
    source: stream.Interface,
    sink: stream.Interface,
    *,
    when: ValueLike = 1,
    **fields: ValueLike,
) -> None:
    """Connect streams whose payloads differ, dropping the beats for which `when` is low.

    The sink's fields come from `fields`, or else from the source's fields of the same names. A
    value that is wider than its field is refused.
    """
    for name, _ in sink.payload.shape():
        value = fields[name] if name in fields else source.payload[name]
        drive(m, sink.payload[name], value, name)
    wanted = Value.cast(when).bool()
    m.d.comb += [sink.valid.eq(source.valid & wanted), source.ready.eq(sink.ready | ~wanted)]


def watch(m: Module, source: stream.Interface, probe: Any, value: ValueLike) -> None:
    """Show `value` on `probe` in each clock in which a beat crosses `source`."""
    m.d.comb += [probe.valid.eq(transfer(source)), Value.cast(probe.payload).eq(value)]


def fork(m: Module, name: str, source: stream.Interface, ways: int) -> list[stream.Interface]:
    """Copies of `source`, each of which sees every beat once."""
    m.submodules[f"{name}_fork"] = block = Fork(source.payload.shape(), ways=ways)
    feed(m, source, block.i)
    return list(block.o)


def join(
    m: Module, first: stream.Interface, second: stream.Interface, **fields: ValueLike
) -> stream.Interface:
    """A stream of `fields`, whose every beat takes one from both `first` and `second`."""
    shapes = {name: Value.cast(value).shape() for name, value in fields.items()}
    both = record(**shapes).create(path=("joined",))
    m.d.comb += [both.payload[name].eq(value) for name, value in fields.items()]
    m.d.comb += [
        both.valid.eq(first.valid & second.valid),
        first.ready.eq(both.ready & second.valid),
        second.ready.eq(both.ready & first.valid),
    ]
    return both


def unstalled(m: Module, name: str, source: stream.Interface) -> stream.Interface:
    """`source`, for a sink that must be ready whenever a beat comes. That is asserted.

    No stall then reaches the pipeline behind `source`, whose registers need no enable.
    """
    copy = stream.Signature(source.payload.shape()).create(path=("unstalled",))
    m.d.comb += [copy.payload.eq(source.payload), copy.valid.eq(source.valid), source.ready.eq(1)]
    invariant(m, copy.ready | ~copy.valid, f"the {name} stream cannot wait, but was stalled")
    return copy


def merged(m: Module, name: str, a: stream.Interface, b: stream.Interface) -> stream.Interface:
    """The `data` of two streams whose beats never come in the same clock. That is asserted."""
    value = Mux(b.valid, b.p.data, a.p.data)
    both = record(data=value.shape()).create(path=("merged",))
    m.d.comb += [both.p.data.eq(value), both.valid.eq(a.valid | b.valid)]
    m.d.comb += [a.ready.eq(both.ready), b.ready.eq(both.ready)]
    invariant(m, ~(a.valid & b.valid), f"the {name} came in the same clock")
    return both


def buffered(m: Module, source: stream.Interface) -> stream.Interface:
    """`source`, a clock later, from a register that holds one beat."""
    held = stream.Signature(source.payload.shape()).create(path=("held",))
    pipe = Pipeline(m, source, held, pipelined=True)
    pipe.clock()
    pipe.finish()
    return held


def queue(
    m: Module, name: str, source: stream.Interface, depth: int, **options: Any
) -> stream.Interface:
    """`source`, through a `Queue` with these options if `depth` is not zero."""
    if not depth:
        return source
    block = Queue(source.payload.shape(), depth=depth, name=name, **options)
    m.submodules[f"{name}_queue"] = block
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
        done = served | Cat(o.ready for o in self.o)
        m.d.comb += self.i.ready.eq(done.all())
        with m.If(self.i.valid):
            m.d.sync += served.eq(Mux(self.i.ready, 0, done))
        return m


class Queue(wiring.Component):
    """A FIFO that is always ready, and whose user must keep at most `depth` beats in it.

    The accelerator can, since it limits the windows in flight; that saves the logic for "full".
    One beat too many fails an assertion that gives the queue's `name`.

    If beats come in runs of `run`, a power of two, that begin with their member number `first`
    and wrap round, it puts them in order, and offers each run once it is whole.

    Latency: 1 clock if `quick`, which needs LUT RAM. Otherwise 2, and it suits block RAM.
    """

    def __init__(
        self,
        shape: ShapeLike,
        *,
        depth: int,
        quick: bool,
        run: int = 1,
        first: int = 0,
        name: str = "unnamed",
    ) -> None:
        # One word stays free, to tell full from empty. Yosys would build a shallow block RAM out
        # of flip-flops, which are scarcer.
        self._words = max(1 << depth.bit_length(), 0 if quick else 32)
        self._quick, self._run_bits, self._first = quick, exact_log2(run), first
        self._depth, self._name = depth, name
        port = stream.Signature(shape)
        super().__init__({"i": In(port), "o": Out(port)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        m.submodules.words = words = memory.Memory(
            shape=len(Value.cast(i.payload)), depth=self._words, init=[], attrs={"no_rw_check": 1}
        )
        write = words.write_port()
        read = words.read_port(domain="comb" if self._quick else "sync")
        tail, head = Signal.like(write.addr), Signal.like(read.addr)
        bits = self._run_bits
        holding = head[bits:] != tail[bits:]
        m.d.comb += [
            i.ready.eq(1),
            write.addr.eq(Cat((tail + self._first)[:bits], tail[bits:])),
            write.data.eq(i.payload),
            write.en.eq(i.valid),
            read.addr.eq(head),
            o.payload.eq(read.data),
        ]
        if self._quick:
            m.d.comb += o.valid.eq(holding)
            reading = transfer(o)
        else:
            reading = holding & (o.ready | ~o.valid)
            m.d.comb += read.en.eq(reading)
            m.d.sync += o.valid.eq(reading | o.valid & ~o.ready)
        with m.If(i.valid):
            m.d.sync += tail.eq(tail + 1)
        with m.If(reading):
            m.d.sync += head.eq(head + 1)
        invariant(
            m,
            (tail - head)[: len(tail)] + i.valid <= self._depth,
            f"the {self._name} queue overflows its {self._depth} places",
        )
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
        held = buffered(m, self.i) if self._buffered else self.i
        index = Signal(range(self._count))
        m.d.comb += [
            self.o.p.data.eq(select(index, list(held.p.data))),
            self.o.p.last.eq(index == self._count - 1),
            self.o.p.tag.eq(held.p.tag),
            self.o.valid.eq(held.valid),
            held.ready.eq(self.o.ready & self.o.p.last),
        ]
        with m.If(transfer(self.o)):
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
        source = Signal(range(len(self.i)), init=self._turns[0])
        m.d.comb += [
            self.o.payload.eq(Cat(select(source, [Value.cast(i.payload) for i in self.i]), turn)),
            self.o.valid.eq(select(source, [i.valid for i in self.i])),
            *(i.ready.eq(self.o.ready & (source == number)) for number, i in enumerate(self.i)),
        ]
        with m.If(transfer(self.o) & self.o.p.last):
            m.d.sync += [
                turn.eq(Mux(turn == len(self._turns) - 1, 0, turn + 1)),
                source.eq(Array([*self._turns[1:], self._turns[0]])[turn]),
            ]
        return m


class Arbiter(wiring.Component):
    """Passes beats from `ways` inputs, the last that has one first. The `tag` names the input.

    Latency: 1 clock. Throughput: a beat in every clock.
    """

    def __init__(self, shape: ShapeLike, *, ways: int) -> None:
        super().__init__(
            {"i": In(packet(shape)).array(ways), "o": Out(packet(shape, tag=range(ways)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        chosen = stream.Signature(self.o.payload.shape()).create(path=("chosen",))
        offers = Cat(i.valid for i in self.i)
        way = Signal.like(chosen.p.tag)
        for number, i in enumerate(self.i):
            m.d.comb += i.ready.eq(chosen.ready & ~offers[number + 1 :].any())
            with m.If(i.valid):
                m.d.comb += way.eq(number)
        payload = select(way, [Value.cast(i.payload) for i in self.i])
        m.d.comb += [chosen.payload.eq(Cat(payload, way)), chosen.valid.eq(offers.any())]
        feed(m, buffered(m, chosen), self.o)
        return m
