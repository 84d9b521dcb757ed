"""Sums over packets."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import packet, record, transfer


class Accumulator(wiring.Component):
    """Adds up each field of `terms` over a packet, from `start`, into that field of `totals`.

    The totals come one clock after the last beat, with its `tag`. With `back_to_back`, the next
    packet can begin as they leave. Without, it begins a clock later, which lets the registers'
    own reset clear them and saves a gate on every bit.
    """

    def __init__(
        self,
        terms: data.StructLayout,
        totals: data.StructLayout,
        *,
        back_to_back: bool,
        tag: ShapeLike = 0,
        start: Mapping[str, int] | None = None,
    ) -> None:
        self._back_to_back = back_to_back
        self._start = dict.fromkeys(totals.members, 0) | dict(start or {})
        super().__init__({"i": In(packet(terms, tag=tag)), "o": Out(record(data=totals, tag=tag))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        m.d.comb += i.ready.eq(~o.valid | o.ready & self._back_to_back)

        fresh = Signal(init=1)
        tag = Signal.like(o.p.tag, reset_less=True)
        m.d.comb += o.p.tag.eq(tag)
        with m.If(transfer(o)):
            m.d.sync += o.valid.eq(0)
        with m.If(transfer(i)):
            m.d.sync += [o.valid.eq(i.p.last), fresh.eq(i.p.last), tag.eq(i.p.tag)]

        for name, start in self._start.items():
            total = Signal.like(
                o.p.data[name], name=name, init=start, reset_less=self._back_to_back
            )
            m.d.comb += o.p.data[name].eq(total)
            with m.If(transfer(i)):
                before = Mux(fresh, start, total) if self._back_to_back else total
                m.d.sync += total.eq(before + i.p.data[name])
            if not self._back_to_back:
                with m.If(transfer(o)):
                    m.d.sync += total.eq(start)
        return m
