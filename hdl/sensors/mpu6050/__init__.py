"""InvenSense's MPU-6050, six axes on I2C, and the chips that are sold in its place.

The sources are the MPU-6050's data sheet and register map. The other chips' IDs, FIFOs and start-up
times are as in Linux's inv_mpu6050 driver, and the ICM-20602's FIFO_EN is as in PX4's.
"""

from pathlib import Path

from ..base import Sensor
from .driver import Mpu6050
from .registers import CHIPS

MPU6050 = Sensor(
    name="MPU-6050",
    driver=Mpu6050,
    chips={chip.id: chip.name for chip in CHIPS},
    set_up_ms=max(chip.wake_ms for chip in CHIPS) + 10,
    model=Path(__file__).with_name("model.h"),
)
