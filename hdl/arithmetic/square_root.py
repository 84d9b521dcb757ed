"""The integer square root."""

import math
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams.multiplexer import select
from ..streams.payloads import packet
from ..streams.pipeline import Pipeline

_TABLE_STEPS = 3
"""The first bits of a pipelined root depend on so few of the value that a LUT finds each."""


class SquareRoot(wiring.Component):
    """⌊√data · 2**fraction⌋ of an unsigned value of `width` bits.

    Each step finds one bit of the root. The latency is three less than the root's bits if
    pipelined, but at least 1, and otherwise one more than its bits.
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
        known = min(_TABLE_STEPS, self._pairs)
        top = Cat(pairs.word_select(n, 2) for n in reversed(range(known)))
        roots = [math.isqrt(value) for value in range(4**known)]
        root = _looked_up(top, roots, known)
        rest = _looked_up(top, [value - r * r for value, r in enumerate(roots)], known + 2)
        pairs = pairs[2 * known :] if self._pairs > known else Cat()
        for step in range(known, self._bits):
            if step > known:
                rest, root, pairs = pipe.stage(rest=rest, root=root, pairs=pairs)
            flipped = root ^ (~rest[-1]).replicate(len(root))
            rest = _step(pipe.m, rest, flipped, Cat(pairs, Const(0, 2))[:2])
            root = Cat(~rest[-1], root)
            pairs = pairs[2:] if len(pairs) else pairs
        return pipe.stage(root=root)[0]

    def _looped(self, pipe: Pipeline, pairs: Value) -> Value:
        """The root is kept as the next step needs it, inverted or not, and is plain at the end."""
        rest = Signal(signed(self._bits + 2), reset_less=True)
        flipped = Signal(self._bits, reset_less=True)
        pair = Signal(2)
        next_rest = _step(pipe.m, rest, flipped[:-1], pair)
        with pipe.loop(self._bits - 1, (rest, 0), (flipped, -1)) as step:
            bit, final = ~next_rest[-1], step == self._bits - 1
            flip = ~rest[-1] ^ (bit & ~final)
            pipe.m.d.sync += [
                rest.eq(next_rest),
                flipped.eq(Cat(bit & final, Mux(flip, ~flipped, flipped))),
            ]
        pipe.m.d.comb += pair.eq(select(step, [pairs.word_select(n, 2) for n in range(self._bits)]))
        return flipped


def _looked_up(index: Value, table: list[int], bits: int) -> Value:
    columns = (sum((entry >> bit & 1) << n for n, entry in enumerate(table)) for bit in range(bits))
    return Cat(Const(column, len(table)).bit_select(index, 1) for column in columns)


def _step(m: Module, rest: Value, flipped: Value, pair: Value) -> Value:
    """Bring down two bits, without restoring. The result's sign, inverted, is the root's next bit.

    After a subtraction that went below zero, adding 4·root + 3 does the same as undoing it and
    subtracting 4·root + 1. The two differ only by an inversion, so one subtracter does both.
    `flipped` is the root so far, inverted unless `rest` is negative.
    """
    next_rest = Signal(signed(len(flipped) + 3))
    taken = Cat(1, 0, ~flipped, rest[-1])
    m.d.comb += next_rest.eq(Cat(pair, rest).as_signed() - taken.as_signed())
    return next_rest
