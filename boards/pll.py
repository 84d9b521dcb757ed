"""The ECP5's PLL, as the source of the `sync` domain."""

from fractions import Fraction
from typing import Any

from amaranth import ClockSignal, Const, Elaboratable, Instance, Module, Signal
from amaranth.lib import cdc, io

_VCO_HZ = 600e6
"""The middle of the oscillator's range, which is 400 to 800 MHz."""


class Ecp5Pll(Elaboratable):
    """Makes `hz` from the platform's default clock, with the domain in reset until it locks."""

    def __init__(self, hz: int) -> None:
        self._hz = hz

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source_hz = round(platform.default_clk_frequency)
        ratio, divider = Fraction(self._hz, source_hz), round(_VCO_HZ / self._hz)
        m.submodules.source = source = io.Buffer(
            "i", platform.request(platform.default_clk, dir="-")
        )
        clock, locked = Signal(), Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{source_hz / 1e6:g}",
            a_FREQUENCY_PIN_CLKOP=f"{self._hz / 1e6:g}",
            # The loop filter, as ecppll sets it.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=ratio.denominator,
            p_CLKFB_DIV=ratio.numerator,
            p_CLKOP_DIV=divider,
            p_CLKOP_CPHASE=divider // 2 - 1,
            p_CLKOP_ENABLE="ENABLED",
            p_FEEDBK_PATH="CLKOP",
            i_RST=Const(0),
            i_STDBY=Const(0),
            i_CLKI=source.i,
            i_CLKFB=clock,
            o_CLKOP=clock,
            o_LOCK=locked,
        )
        platform.add_clock_constraint(clock, self._hz)
        m.d.comb += ClockSignal().eq(clock)
        m.submodules.reset = cdc.ResetSynchronizer(~locked)
        return m
