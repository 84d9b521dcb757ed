"""The accelerator behind AXI4-Stream ports."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design
from .top import Accelerator

MODULE = "fallcore_accel"
"""The name under which the accelerator is exported."""


class AxiAccelerator(wiring.Component):
    """`Accelerator` with the port names that vendors' tools recognise. It adds no logic.

    `s_axis_tdata` holds x in bits 15:0, then y, then z, and `m_axis_tdata` one signed word.
    `tlast` marks the last beat of a window on both sides.
    """

    s_axis_tvalid: In(1)
    s_axis_tready: Out(1)
    s_axis_tlast: In(1)
    s_axis_tdata: In(48)
    m_axis_tvalid: Out(1)
    m_axis_tready: In(1)
    m_axis_tlast: Out(1)
    m_axis_tdata: Out(32)

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = Accelerator(self._design)
        m.d.comb += [
            core.i.valid.eq(self.s_axis_tvalid),
            core.i.p.last.eq(self.s_axis_tlast),
            core.i.p.data.eq(self.s_axis_tdata),
            self.s_axis_tready.eq(core.i.ready),
            self.m_axis_tvalid.eq(core.o.valid),
            self.m_axis_tlast.eq(core.o.p.last),
            self.m_axis_tdata.eq(core.o.p.data),
            core.o.ready.eq(self.m_axis_tready),
        ]
        return m
