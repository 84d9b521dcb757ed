"""The LEDs and the alarm of a board that has no CPU."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...protocol.messages import Kind
from ..streams.payloads import SAMPLE, probe

ABSENT_TICKS = 4
STUCK_TICKS = 128
_SLOW_BLINK, _FAST_BLINK = 4, 2
"""The bits of the count of ticks that the LEDs follow."""


class SensorWatch(wiring.Component):
    """The sensor is `absent` after 4 ticks without a sample, and `stuck` after 128 in which the
    two low bits of every axis stayed the same. A working sensor's noise changes them constantly.

    It is absent until its first sample. While it is stuck, `retry` pulses every 128 ticks.
    """

    samples: In(probe(SAMPLE))
    tick: In(1)
    absent: Out(1)
    stuck: Out(1)
    retry: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        silent = Signal(range(ABSENT_TICKS + 1), init=ABSENT_TICKS)
        unchanged = Signal(range(STUCK_TICKS))
        noise = Cat(self.samples.payload[axis][:2] for axis in "xyz")
        previous = Signal.like(noise)
        m.d.comb += [self.absent.eq(silent[-1]), self.retry.eq(self.tick & unchanged.all())]

        with m.If(self.tick):
            m.d.sync += [silent.eq(silent + ~self.absent), unchanged.eq(unchanged + 1)]
        with m.If(self.retry):
            m.d.sync += self.stuck.eq(1)
        with m.If(self.samples.valid):
            m.d.sync += [silent.eq(0), previous.eq(noise)]
            with m.If(noise != previous):
                m.d.sync += [unchanged.eq(0), self.stuck.eq(0)]
        return m


class Indicator(wiring.Component):
    """A fall holds `alarm` and `red` high until `cancel`. Otherwise `red` blinks during a `fault`.

    `green` blinks, unless there is a fault, or the alarm sounds and the wearer is not up again.
    """

    events: In(probe(8))
    cancel: In(1)
    fault: In(1)
    tick: In(1)
    alarm: Out(1)
    green: Out(1)
    red: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ticks, down = Signal(_SLOW_BLINK + 1), Signal()
        with m.If(self.tick):
            m.d.sync += ticks.eq(ticks + 1)
        with m.If(self.cancel):
            m.d.sync += [self.alarm.eq(0), down.eq(0)]
        with m.If(self.events.valid & (self.events.payload == Kind.UP_AGAIN)):
            m.d.sync += down.eq(0)
        with m.If(self.events.valid & (self.events.payload == Kind.FALL)):
            m.d.sync += [self.alarm.eq(1), down.eq(1)]
        m.d.sync += [
            self.green.eq(~ticks[_SLOW_BLINK] & ~self.fault & ~down),
            self.red.eq(self.alarm | (self.fault & ticks[_FAST_BLINK])),
        ]
        return m
