"""From AXI4-Lite to the bus."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .signature import BUS

_OKAY, _SLVERR = 0, 2


class AxiLiteBridge(wiring.Component):
    """An AXI4-Lite subordinate of `words` 32-bit words, which does one transfer at a time.

    Reads and writes take turns. A write of less than a whole word does nothing, and gets SLVERR.
    """

    def __init__(self, *, words: int) -> None:
        address = range(4 * words)
        inputs = {"awaddr": address, "wdata": 32, "wstrb": 4, "araddr": address}
        inputs |= dict.fromkeys(("awvalid", "wvalid", "bready", "arvalid", "rready"), 1)
        outputs = {"bresp": 2, "rdata": 32, "rresp": 2}
        outputs |= dict.fromkeys(("awready", "wready", "bvalid", "arready", "rvalid"), 1)
        self.pins = {f"s_axi_{name}": In(shape) for name, shape in inputs.items()}
        self.pins |= {f"s_axi_{name}": Out(shape) for name, shape in outputs.items()}
        super().__init__(self.pins | {"bus": Out(BUS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus, writing = self.bus, Signal()
        m.d.comb += [
            bus.write.eq(writing.replicate(4)),
            bus.data.eq(self.s_axi_wdata),
            self.s_axi_rresp.eq(_OKAY),
        ]

        with m.FSM():
            with m.State("CHOOSE"):
                can_write = self.s_axi_awvalid & self.s_axi_wvalid
                writes = can_write & ~(self.s_axi_arvalid & writing)
                with m.If(can_write | self.s_axi_arvalid):
                    address = Mux(writes, self.s_axi_awaddr, self.s_axi_araddr)
                    m.d.sync += [writing.eq(writes), bus.address.eq(address >> 2)]
                    m.d.sync += self.s_axi_bresp.eq(_OKAY)
                    m.next = "ACCESS"
                    with m.If(writes & ~self.s_axi_wstrb.all()):
                        m.d.sync += self.s_axi_bresp.eq(_SLVERR)
                        m.next = "ACCEPT"
            with m.State("ACCESS"):
                m.d.comb += bus.valid.eq(1)
                with m.If(bus.done):
                    m.d.sync += self.s_axi_rdata.eq(bus.result)
                    m.next = "ACCEPT"
            with m.State("ACCEPT"):
                m.d.comb += [self.s_axi_awready.eq(writing), self.s_axi_wready.eq(writing)]
                m.d.comb += self.s_axi_arready.eq(~writing)
                m.next = "RESPOND"
            with m.State("RESPOND"):
                m.d.comb += [self.s_axi_bvalid.eq(writing), self.s_axi_rvalid.eq(~writing)]
                with m.If(Mux(writing, self.s_axi_bready, self.s_axi_rready)):
                    m.next = "CHOOSE"
        return m
