"""Sums over packets."""

from collections.abc import Mapping
from typing import Any

from amaranth import Const, Module, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import packet, record, transfer


class Accumulator(wiring.Component):
    """Adds up each field of `terms` over a packet, from `start`, into that field of `totals`.

    The totals come one clock after the last beat, with its `tag`. The running sums are restarted
    by their registers' own reset, so no gate lies before the adders. With `back_to_back`, the
    totals are copied to a second register, and the next packet can begin as they leave. Without,
    it begins a clock later.

    Say that the totals will be `subtracted`, and they are kept inverted, as a subtracter needs.
    """

    def __init__(
        self,
        terms: data.StructLayout,
        totals: data.StructLayout,
        *,
        back_to_back: bool,
        tag: ShapeLike = 0,
        start: Mapping[str, int] | None = None,
        subtracted: bool = False,
    ) -> None:
        self._back_to_back, self._inverted = back_to_back, subtracted
        self._start = dict.fromkeys(totals.members, 0) | dict(start or {})
        super().__init__({"i": In(packet(terms, tag=tag)), "o": Out(record(data=totals, tag=tag))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        m.d.comb += i.ready.eq(~o.valid | o.ready & self._back_to_back)

        tag = Signal.like(o.p.tag, reset_less=True)
        m.d.comb += o.p.tag.eq(tag)
        with m.If(transfer(o)):
            m.d.sync += o.valid.eq(0)
        with m.If(transfer(i)):
            m.d.sync += [o.valid.eq(i.p.last), tag.eq(i.p.tag)]

        for name, start in self._start.items():
            shape = o.p.data[name].shape()
            init = Const(~start if self._inverted else start, shape).value
            total = running = Signal(shape, name=name, init=init)
            following = running - i.p.data[name] if self._inverted else running + i.p.data[name]
            with m.If(transfer(i)):
                m.d.sync += running.eq(following)
            ending = transfer(i) & i.p.last if self._back_to_back else transfer(o)
            with m.If(ending):
                m.d.sync += running.eq(running.init)
                if self._back_to_back:
                    total = Signal(shape, name=f"{name}_total", reset_less=True)
                    m.d.sync += total.eq(following)
            m.d.comb += o.p.data[name].eq(~total if self._inverted else total)
        return m
