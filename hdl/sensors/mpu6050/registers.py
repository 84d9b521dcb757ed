"""The MPU-6050's registers, the values that the driver gives them, and how its relatives differ."""

from typing import NamedTuple

ADDRESS = 0x68
"""With AD0 low."""

SMPLRT_DIV = 0x19
SETTINGS = (4, 2, 0x18, 0x18)
"""From SMPLRT_DIV on: a fifth of 1 kHz, the 94 Hz filter, ±2,000 °/s and ±16 g."""
EXTRA_BITS = 3
"""At ±16 g the sensor gives 2,048 counts per g."""

ACCEL_CONFIG_2 = 0x1D
ACCEL_FILTER_UNDER_100_HZ = 2

FIFO_EN = 0x23

USER_CTRL = 0x6A
USE_FIFO, RESET_FIFO = 0x40, 0x04

PWR_MGMT_1 = 0x6B
AWAKE_ON_GYRO_CLOCK = 0x01

FIFO_COUNT, FIFO_DATA, WHO_AM_I = 0x72, 0x74, 0x75


class Chip(NamedTuple):
    """`id` is its WHO_AM_I, and `wake_ms` the time that its gyroscope needs to settle."""

    name: str
    id: int
    fifo_bytes: int = 512
    wake_ms: int = 70
    accel_filter: bool = True
    """The accelerometer has a filter of its own, set by ACCEL_CONFIG_2."""
    six_axes: int = 0x78
    """The value of FIFO_EN that puts all six axes in the FIFO."""
    temperature: bool = False
    """The temperature then lies between the acceleration and the rates, asked for or not."""

    @property
    def sample_bytes(self) -> int:
        return 14 if self.temperature else 12

    @property
    def nearly_full(self) -> int:
        """The level at which the driver starts afresh. A full FIFO drops part of a sample."""
        return self.fifo_bytes * 3 // 4


CHIPS = (
    Chip("MPU-6050", 0x68, fifo_bytes=1024, wake_ms=35, accel_filter=False),
    Chip("MPU-6500", 0x70),
    Chip("MPU-9250", 0x71),
    Chip("MPU-9255", 0x73),
    Chip("ICM-20608", 0xAF),
    Chip("ICM-20689", 0x98),
    Chip("ICM-20602", 0x12, fifo_bytes=1008, wake_ms=100, six_axes=0x18, temperature=True),
)
