"""A power of two, divided by a variable."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import record, transfer


class Reciprocal(wiring.Component):
    """⌊2**fraction / data⌋ of an unsigned value, by long division. Zero gives all ones.

    Latency: `fraction` + 2 clocks. It takes the next value when the result has left.
    """

    def __init__(self, *, width: int, fraction: int) -> None:
        super().__init__({"i": In(record(data=width)), "o": Out(record(data=fraction + 1))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        busy, first = Signal(), Signal(init=1)
        inverted = Signal.like(i.p.data, reset_less=True)  # The divisor, ready to be subtracted.
        rest = Signal.like(i.p.data)
        # The quotient's bits push a marker ahead of them, which ends the division.
        quotient = Signal(len(o.p.data) + 1, init=1)
        m.d.comb += [i.ready.eq(~busy), o.valid.eq(quotient[-1]), o.p.data.eq(quotient)]

        with m.If(transfer(i)):
            m.d.sync += [busy.eq(1), inverted.eq(~i.p.data)]
        with m.If(busy & ~o.valid):
            lowered = Cat(first, rest)
            trial = (Cat(1, lowered) + Cat(1, inverted, 1))[1:]
            fits = trial[-1]
            m.d.sync += [rest.eq(Mux(fits, trial, lowered)), quotient.eq(Cat(fits, quotient))]
            m.d.sync += first.eq(0)
        with m.If(transfer(o)):
            m.d.sync += [each.eq(each.init) for each in (busy, first, rest, quotient)]
        return m
