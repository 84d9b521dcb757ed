"""The front end behind AXI4-Stream ports."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.windower import LEVEL_BITS
from .top import FrontEnd

MODULE = "fallcore_front_end"
"""The name under which the front end is exported."""


class AxiFrontEnd(wiring.Component):
    """`FrontEnd` with the port names that vendors' tools recognise. It adds no logic.

    `m_axis` fits the accelerator's `s_axis`. `m_mark_tdata` holds the index of the window's first
    sample in bits 31:0, and the impact's place in it above.
    """

    sliding: In(1)
    level: In(LEVEL_BITS)
    s_axis_tvalid: In(1)
    s_axis_tready: Out(1)
    s_axis_tdata: In(48)
    m_axis_tvalid: Out(1)
    m_axis_tready: In(1)
    m_axis_tlast: Out(1)
    m_axis_tdata: Out(48)
    m_mark_tvalid: Out(1)
    m_mark_tready: In(1)
    m_mark_tdata: Out(40)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = FrontEnd()
        m.d.comb += [
            core.sliding.eq(self.sliding),
            core.level.eq(self.level),
            core.i.valid.eq(self.s_axis_tvalid),
            core.i.payload.eq(self.s_axis_tdata),
            self.s_axis_tready.eq(core.i.ready),
            self.m_axis_tvalid.eq(core.o.valid),
            self.m_axis_tlast.eq(core.o.p.last),
            self.m_axis_tdata.eq(core.o.p.data),
            core.o.ready.eq(self.m_axis_tready),
            self.m_mark_tvalid.eq(core.mark.valid),
            self.m_mark_tdata.eq(core.mark.payload),
            core.mark.ready.eq(self.m_mark_tready),
        ]
        return m
