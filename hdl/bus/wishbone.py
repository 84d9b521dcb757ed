"""From Wishbone to the bus."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .signature import BUS


class WishboneBridge(wiring.Component):
    """A Wishbone B4 classic target of `words` 32-bit words. `wb_adr` counts words.

    A write of less than a whole word does nothing, and ends in `wb_err`.
    """

    def __init__(self, *, words: int) -> None:
        inputs = {"cyc": 1, "stb": 1, "we": 1, "adr": range(words), "sel": 4, "dat_w": 32}
        outputs = {"dat_r": 32, "ack": 1, "err": 1}
        self.pins = {f"wb_{name}": In(shape) for name, shape in inputs.items()}
        self.pins |= {f"wb_{name}": Out(shape) for name, shape in outputs.items()}
        super().__init__(self.pins | {"bus": Out(BUS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus, refused = self.bus, Signal()
        active, partial = self.wb_cyc & self.wb_stb, self.wb_we & ~self.wb_sel.all()
        m.d.sync += refused.eq(active & partial & ~refused)
        m.d.comb += [
            bus.valid.eq(active & ~partial),
            bus.address.eq(self.wb_adr),
            bus.write.eq(self.wb_we.replicate(4)),
            bus.data.eq(self.wb_dat_w),
            self.wb_dat_r.eq(bus.result),
            self.wb_ack.eq(active & bus.done),
            self.wb_err.eq(active & refused),
        ]
        return m
