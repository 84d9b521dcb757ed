"""Analog Devices' ADXL345, an accelerometer on SPI. The source is its data sheet."""

from pathlib import Path

from ..base import Sensor
from .driver import Adxl345
from .registers import ID

ADXL345 = Sensor(
    name="ADXL345",
    driver=Adxl345,
    chips={ID: "ADXL345"},
    set_up_ms=10,
    model=Path(__file__).with_name("model.h"),
)
