"""Sums of products of two variables."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import packet, record, transfer
from ..streams.pipeline import Pipeline
from ..streams.plumbing import feed
from .accumulator import Accumulator

_DSP_BITS = 18


class MultiplyAccumulate(wiring.Component):
    """Σ a·b over each packet, wrapped to `total_bits`, with the `tag` of its last beat.

    Pipelined, it takes a product in every clock, and its latency is 3. It cuts `a` in two, and so
    needs two DSP blocks for up to 35 × 18 bits. Otherwise it shifts and adds, with no DSP block,
    and a product takes a clock more than `b` has bits.
    """

    def __init__(
        self, *, a_bits: int, b_bits: int, total_bits: int, pipelined: bool, tag: ShapeLike = 0
    ) -> None:
        self._pipelined = pipelined
        super().__init__(
            {
                "i": In(record(a=signed(a_bits), b=signed(b_bits), last=1, tag=tag)),
                "o": Out(record(data=signed(total_bits), tag=tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        (self._at_once if self._pipelined else self._bit_by_bit)(m)
        return m

    def _at_once(self, m: Module) -> None:
        a, b, tag = self.i.p.a, self.i.p.b, self.i.p.tag.shape()
        total = data.StructLayout({"total": self.o.p.data.shape()})
        m.submodules.sum = accumulator = Accumulator(total, total, back_to_back=True, tag=tag)

        products = packet(total, tag=tag).create()
        pipe = Pipeline(m, self.i, products, pipelined=True)
        cut = _DSP_BITS - 1  # The low part has no sign.
        low, high = pipe.stage(low=a[:cut] * b, high=a.shift_right(cut) * b)
        whole = Cat(low[:cut], low.shift_right(cut) + high).as_signed()
        pipe.finish(data=pipe.stage(product=whole[: total.size])[0])
        feed(m, products, accumulator.i)
        feed(m, accumulator.o, self.o, data=accumulator.o.p.data.total)

    def _bit_by_bit(self, m: Module) -> None:
        i, o = self.i, self.o
        a = Signal.like(o.p.data, reset_less=True)
        b = Signal.like(i.p.b, reset_less=True)
        step = Signal(range(len(b)), reset_less=True)
        total, busy, last = o.p.data, Signal(), Signal()
        m.d.comb += i.ready.eq(~busy & ~o.valid)

        # The sign bit of `b` weighs -2**n, so `a` is inverted for the last step, and one added.
        subtracting = Signal(reset_less=True)
        with m.If(busy):
            subtracts_next = step == len(b) - 2
            m.d.sync += [a.eq(Mux(subtracts_next, ~(a << 1), a << 1)), b.eq(b >> 1)]
            m.d.sync += [step.eq(step + 1), subtracting.eq(subtracts_next)]
            with m.If(b[0]):
                m.d.sync += total.eq((Cat(1, total) + Cat(subtracting, a))[1:])
            with m.If(subtracting):
                m.d.sync += [busy.eq(0), o.valid.eq(last)]
        with m.Else():
            m.d.sync += [a.eq(i.p.a), b.eq(i.p.b), step.eq(0), subtracting.eq(0)]
        with m.If(transfer(i)):
            m.d.sync += [busy.eq(1), last.eq(i.p.last), o.p.tag.eq(i.p.tag)]
        with m.If(transfer(o)):
            m.d.sync += [o.valid.eq(0), total.eq(0)]
