"""The cycle counter, and the slow tick that comes from it."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out


class Timer(wiring.Component):
    """`cycles` counts clocks, and `tick` is high for one in every 2**`tick_bits`."""

    cycles: Out(32)
    tick: Out(1)

    def __init__(self, *, tick_bits: int) -> None:
        self._tick_bits = tick_bits
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        before = Signal()
        m.d.sync += [self.cycles.eq(self.cycles + 1), before.eq(self.cycles[self._tick_bits])]
        m.d.comb += self.tick.eq(before != self.cycles[self._tick_bits])
        return m
