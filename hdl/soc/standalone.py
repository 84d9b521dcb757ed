"""The device without a CPU: this file only connects blocks."""

from typing import Any

from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ...golden.model import Model
from ..detector.top import Detector
from ..sensors.base import SPI_SENSOR_PINS
from ..streams.plumbing import watch
from .button import Button
from .config import SocConfig
from .indicator import Indicator, SensorWatch
from .timer import Timer


class Standalone(wiring.Component):
    """A fall detector that is all gateware, with `model` built in.

        sensor ──┬─ detector ─────┬─ indicator ─ alarm, LEDs
                 └─ sensor watch ─┘      └─ button

    Of `config` it takes the design, the clock and the sensor. While that is absent the detector
    is held in reset, so no window spans the gap.
    """

    sensor: Out(SPI_SENSOR_PINS)
    button: In(1)
    alarm: Out(1)
    green: Out(1)
    red: Out(1)

    def __init__(self, model: Model, config: SocConfig) -> None:
        self._detector, self._config = Detector(model, config.design), config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        detector, config = self._detector, self._config
        m.submodules.driver = sensor = config.accelerometer.driver(clock_hz=config.clock_hz)
        m.submodules.watch = health = SensorWatch()
        m.submodules.detector = ResetInserter(health.absent)(detector)
        m.submodules.timer = timer = Timer(tick_bits=config.tick_bits)
        m.submodules.debouncer = button = Button()
        m.submodules.indicator = indicator = Indicator()

        connect(m, sensor.pins, flipped(self.sensor))
        connect(m, sensor.o, detector.i)
        watch(m, detector.o, indicator.events, detector.o.p.kind)
        m.d.comb += [block.tick.eq(timer.tick) for block in (health, button, indicator)]
        m.d.comb += [
            health.samples.valid.eq(sensor.o.valid),
            health.samples.payload.eq(sensor.o.payload),
            sensor.set_up.eq(health.retry),
            detector.o.ready.eq(1),
            button.pin.eq(self.button),
            indicator.cancel.eq(button.pressed),
            indicator.fault.eq(health.absent | health.stuck),
            self.alarm.eq(indicator.alarm),
            self.green.eq(indicator.green),
            self.red.eq(indicator.red),
        ]
        return m
