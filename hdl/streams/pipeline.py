"""Describing a datapath once, and getting it pipelined or not."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import stream

from .invariants import drive, narrowed
from .payloads import transfer


class Pipeline:
    """The stages between a block's streams `i` and `o`, with their handshake.

        pipe = Pipeline(m, self.i, self.o, pipelined=True)
        (product,) = pipe.stage(product=self.i.p.a * self.i.p.b)
        (total,) = pipe.stage(total=product + pipe.aligned(self.i.p.c))
        pipe.finish(data=total)

    Pipelined, every stage holds a beat, and all move together unless `o` is stalled. A
    stage's registers load only when a beat arrives, so an empty pipeline does not switch.

    Otherwise one beat passes through at a time, and is taken from `i` only when its result
    leaves. The stream rules keep it still until then, so nothing has to be copied along the
    stages, and a stage may be a `loop`.
    """

    def __init__(
        self, m: Module, i: stream.Interface, o: stream.Interface, *, pipelined: bool
    ) -> None:
        self.m = m
        self.pipelined = pipelined
        self._i, self._o = i, o
        self._depth = 0
        self._valid = i.valid
        self._advance = Signal(name="advance")
        self._enables: list[Value] = []
        self._open_stage()

    def _open_stage(self) -> None:
        self._next_valid = Signal(name=f"valid{self._depth + 1}")
        #: High when the stage being described takes its values.
        self.enable = self._valid & (self._advance if self.pipelined else ~self._next_valid)

    def register(self, value: ValueLike, name: str = "value") -> Signal:
        """`value` as it will be after the next `clock`."""
        register = Signal(
            Value.cast(value).shape(), name=f"{name}{self._depth + 1}", reset_less=True
        )
        with self.m.If(self.enable):
            self.m.d.sync += register.eq(value)
        return register

    def carry(self, value: ValueLike, name: str = "carried") -> Value:
        """Like `register`, for a value that is settled already and only has to keep in step."""
        return self.register(value, name) if self.pipelined else Value.cast(value)

    def clock(self, done: ValueLike = 1) -> None:
        """End the stage being described."""
        if self.pipelined:
            with self.m.If(self._advance):
                self.m.d.sync += self._next_valid.eq(self._valid)
        else:
            arrived = self._valid & done | self._next_valid
            self.m.d.sync += self._next_valid.eq(arrived & ~transfer(self._o))
        self._valid = self._next_valid
        self._enables.append(self.enable)
        self._depth += 1
        self._open_stage()

    def stage(self, **values: ValueLike) -> list[Signal]:
        """Register `values`, and end the stage."""
        registers = [self.register(value, name) for name, value in values.items()]
        self.clock()
        return registers

    def aligned(self, value: ValueLike) -> Value:
        """A value made from the payload of `i`, delayed to meet the stage being described."""
        value = Value.cast(value)
        for depth, enable in enumerate(self._enables if self.pipelined else []):
            delayed = Signal(value.shape(), name=f"aligned{depth + 1}", reset_less=True)
            with self.m.If(enable):
                self.m.d.sync += delayed.eq(value)
            value = delayed
        return value

    @contextmanager
    def loop(self, last_step: ValueLike, *starts: tuple[Signal, ValueLike]) -> Iterator[Signal]:
        """Set each signal to its start, then run the body for steps 0 to `last_step`."""
        if self.pipelined:
            raise ValueError("a loop takes many clocks, so it cannot be pipelined")
        m = self.m
        step = Signal(Value.cast(last_step).shape(), reset_less=True)
        self.clock()
        with m.If(~self._valid):
            m.d.sync += [signal.eq(start) for signal, start in (*starts, (step, 0))]
        with m.Elif(~self._next_valid):
            m.d.sync += step.eq(step + 1)
            yield step
        self.clock(done=step == last_step)

    def narrowed(self, value: Value, shape: ShapeLike, name: str) -> Signal:
        """A value of the stage being described, in a smaller shape. That it fits is asserted."""
        return narrowed(self.m, value, shape, name=name, when=self._valid)

    def finish(self, **fields: ValueLike) -> None:
        """Drive `o` with `fields`. Its other fields are those of `i` with the same names."""
        m, i, o = self.m, self._i, self._o
        for name, _ in o.payload.shape():
            value = fields[name] if name in fields else self.aligned(i.payload[name])
            drive(m, o.payload[name], value, name)
        m.d.comb += o.valid.eq(self._valid)
        if self.pipelined and self._depth:
            m.d.comb += [self._advance.eq(o.ready | ~o.valid), i.ready.eq(self._advance)]
        else:
            m.d.comb += i.ready.eq(transfer(o))
