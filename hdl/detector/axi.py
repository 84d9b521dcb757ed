"""The detector with the port names that vendors' tools recognise."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...base.errors import InputError
from ...golden.model import Model
from ..bus.axi_lite import AxiLiteBridge
from ..bus.wishbone import WishboneBridge
from ..design import Design
from .managed import ManagedDetector
from .registers import REGISTERS
from .top import Detector

MODULE = "fallcore_detector"
"""The name under which the detector is exported."""
BRIDGES: dict[str, Any] = {"axi-lite": AxiLiteBridge, "wishbone": WishboneBridge}
BUSES = ("none", *BRIDGES)


class AxiDetector(wiring.Component):
    """Samples come on `s_axis`. With no `bus`, events leave on `m_axis`; with one, by registers."""

    def __init__(self, model: Model, design: Design, bus: str = "none") -> None:
        if bus not in BUSES:
            raise InputError(f"there is no bus {bus[:40]!r}; choose from {', '.join(BUSES)}")
        self._core: Any = (Detector if bus == "none" else ManagedDetector)(model, design)
        self._bridge = BRIDGES[bus](words=len(REGISTERS)) if bus in BRIDGES else None
        ports = {"s_axis_tvalid": In(1), "s_axis_tready": Out(1), "s_axis_tdata": In(48)}
        if self._bridge:
            ports |= self._bridge.pins | {"irq": Out(1)}
        else:
            ports |= {"m_axis_tvalid": Out(1), "m_axis_tready": In(1), "m_axis_tdata": Out(128)}
        super().__init__(ports | {"alarm": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.d.comb += [
            core.i.valid.eq(self.s_axis_tvalid),
            core.i.payload.eq(self.s_axis_tdata),
            self.s_axis_tready.eq(core.i.ready),
            self.alarm.eq(core.alarm),
        ]
        if self._bridge:
            m.submodules.bridge = bridge = self._bridge
            wiring.connect(m, bridge.bus, core.bus)
            m.d.comb += self.irq.eq(core.irq)
            for name, member in bridge.pins.items():
                outer, inner = getattr(self, name), getattr(bridge, name)
                m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        else:
            m.d.comb += [
                self.m_axis_tvalid.eq(core.o.valid),
                self.m_axis_tdata.eq(core.o.payload),
                core.o.ready.eq(self.m_axis_tready),
            ]
        return m
