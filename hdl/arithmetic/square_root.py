"""The integer square root."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import packet
from ..streams.pipeline import Pipeline

_STEPS_PER_STAGE = 2
"""A step is an inversion and a carry chain: two fit a 10 ns clock on the slowest ECP5."""


class SquareRoot(wiring.Component):
    """⌊√data · 2**fraction⌋ of an unsigned value of `width` bits.

    Each step finds one bit of the root. The latency is half the root's bits if pipelined, and
    otherwise one more than its bits.
    """

    def __init__(self, *, width: int, fraction: int = 0, pipelined: bool = True) -> None:
        if width < 1 or fraction < 0:
            raise ValueError(f"need width ≥ 1 and fraction ≥ 0, not {width} and {fraction}")
        self._pipelined = pipelined
        self._pairs = (width + 1) // 2
        self._bits = self._pairs + fraction
        super().__init__({"i": In(packet(width)), "o": Out(packet(self._bits))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._pipelined)
        radicand = Signal(2 * self._pairs)
        m.d.comb += radicand.eq(self.i.p.data)
        pairs = Cat(radicand.word_select(n, 2) for n in reversed(range(self._pairs)))
        pipe.finish(data=(self._unrolled if self._pipelined else self._looped)(pipe, pairs))
        return m

    def _unrolled(self, pipe: Pipeline, pairs: Value) -> Value:
        rest, root = Const(0, signed(1)), Const(0, 0)
        for step in range(self._bits):
            if step and step % _STEPS_PER_STAGE == 0:
                rest, root, pairs = pipe.stage(rest=rest, root=root, pairs=pairs)
            rest, root = _step(pipe.m, rest, root, Cat(pairs, Const(0, 2))[:2])
            pairs = pairs[2:] if len(pairs) else pairs
        return pipe.stage(root=root)[0]

    def _looped(self, pipe: Pipeline, pairs: Value) -> Value:
        rest = Signal(signed(self._bits + 2), reset_less=True)
        root = Signal(self._bits, reset_less=True)
        pair = Signal(2)
        next_rest, next_root = _step(pipe.m, rest, root[:-1], pair)
        with pipe.loop(self._bits - 1, (rest, 0), (root, 0)) as step:
            pipe.m.d.sync += [rest.eq(next_rest), root.eq(next_root)]
        pipe.m.d.comb += pair.eq(pairs.word_select(step, 2))
        return root


def _step(m: Module, rest: Value, root: Value, pair: Value) -> tuple[Value, Value]:
    """Bring down two bits and find the next bit of the root, without restoring.

    After a subtraction that went below zero, adding 4·root + 3 does the same as undoing it and
    subtracting 4·root + 1. The two addends differ only by an inversion, so one adder does both.
    """
    next_rest = Signal(signed(len(root) + 3))
    subtract = ~rest[-1]
    addend = Cat(1, 1, root ^ subtract.replicate(len(root)), subtract)
    m.d.comb += next_rest.eq(Cat(pair, rest).as_signed() + addend.as_signed())
    return next_rest, Cat(~next_rest[-1], root)
