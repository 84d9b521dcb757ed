"""Resets the SoC when the firmware stops feeding it."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_BITE_CLOCKS = 8
"""Long enough for every stage of the CPU's pipeline to empty."""


class Watchdog(wiring.Component):
    """Raises `bite` for a few clocks after `ticks` ticks without `feed`. It cannot be turned off.

    `bitten` stays high from then on, to tell the firmware why it has started.
    """

    tick: In(1)
    feed: In(1)
    bite: Out(1)
    bitten: Out(1)

    def __init__(self, *, ticks: int) -> None:
        self._ticks = ticks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(max(self._ticks, _BITE_CLOCKS) + 1))
        with m.If(self.feed & ~self.bite):
            m.d.sync += count.eq(0)
        with m.Elif(self.tick | self.bite):
            m.d.sync += count.eq(count + 1)
        with m.If(~self.bite & (count == self._ticks)):
            m.d.sync += [self.bite.eq(1), self.bitten.eq(1), count.eq(0)]
        with m.If(self.bite & (count == _BITE_CLOCKS)):
            m.d.sync += [self.bite.eq(0), count.eq(0)]
        return m
