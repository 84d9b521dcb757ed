"""The button that cancels an alarm."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out


class Button(wiring.Component):
    """Pulses `pressed` when `pin` is high at two ticks in a row, after one at which it was low.

    So neither a spike on the wire nor a jammed button can cancel an alarm.
    """

    pin: In(1)
    tick: In(1)
    pressed: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        down, history = Signal(), Signal(2)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.pin, down)
        with m.If(self.tick):
            m.d.sync += history.eq(Cat(down, history))
            m.d.comb += self.pressed.eq(down & (history == 0b01))
        return m
