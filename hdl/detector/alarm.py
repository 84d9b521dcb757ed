"""The alarm pin."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import SENSOR_RATE_HZ

ALARM_S = 30


class Alarm(wiring.Component):
    """`on` is high from `fall` until 30 s of samples have followed it, or until `cancel`.

    The sensor's samples are its clock, since the core does not know its own clock's rate. So it
    stays high if the sensor dies.
    """

    fall: In(1)
    sample: In(1)
    cancel: In(1)
    on: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        length = ALARM_S * SENSOR_RATE_HZ
        elapsed = Signal(range(length))
        with m.If(self.on & self.sample):
            m.d.sync += [elapsed.eq(elapsed + 1), self.on.eq(elapsed != length - 1)]
        with m.If(self.cancel):
            m.d.sync += self.on.eq(0)
        with m.If(self.fall):
            m.d.sync += [self.on.eq(1), elapsed.eq(0)]
        return m
