"""What a sensor's folder gives the rest of the project."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..serial.i2c import I2C_PINS
from ..serial.spi import SPI_PINS
from ..streams.payloads import SAMPLE

BASE_MODEL = Path(__file__).with_name("model.h")

NO_ID = 0xFF
"""What a bus with only its pull-ups gives as an ID."""

MOTION = data.StructLayout({"acceleration": SAMPLE, "gyroscope": SAMPLE})
"""At 256 counts per g, and 32,768 counts per 2,000 degrees a second."""

SPI_SENSOR_PINS = wiring.Signature(
    {**SPI_PINS.members, "copi_driven": Out(1, init=1), "copi_level": In(1, init=1)}
)
"""COPI is a pad with a pull-up, driven only while `copi_driven`. `copi_level` reads it back."""

_EVERY_DRIVER = {"lost": Out(1), "id": Out(8, init=NO_ID)}

SPI_DRIVER = wiring.Signature(
    {
        "pins": Out(SPI_SENSOR_PINS),
        "o": Out(stream.Signature(SAMPLE)),
        "set_up": In(1),
        "swapped": Out(1),
        **_EVERY_DRIVER,
    }
)
"""The ports of an accelerometer's driver, which gives 200 samples a second at 256 counts per g.

`set_up` asks it to set the sensor up again. `lost` pulses when a sample was dropped, or a reply was
wrong. `id` is what the chip last gave as its ID, and `swapped` says that it answered on COPI.
"""

I2C_DRIVER = wiring.Signature(
    {"pins": Out(I2C_PINS), "o": Out(stream.Signature(MOTION)), "enable": In(1), **_EVERY_DRIVER}
)
"""The ports of a six-axis driver. It runs while `enable` is high, and sets up at each rise."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Sensor:
    """One kind of sensor.

    driver
        Takes `clock_hz`, and gives a component with the ports of `SPI_DRIVER` or `I2C_DRIVER`.
    chips
        The name of each chip that the driver supports, by its ID.
    set_up_ms
        The longest time from starting the set-up to the first sample.
    model
        A C++ header with a class of the driver's name, derived from model.h's `SensorModel`.
    """

    name: str
    driver: Callable[..., wiring.Component] = field(repr=False)
    chips: Mapping[int, str] = field(repr=False)
    set_up_ms: int = field(repr=False)
    model: Path = field(repr=False)
