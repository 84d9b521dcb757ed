"""The two sizes of SoC."""

from dataclasses import dataclass, replace
from typing import Literal

from ...base.errors import InputError
from ...golden.formats import FORMATS
from ...protocol.messages import BAUD
from ..coefficients.capacity import Capacity
from ..design import PRESETS, Design
from ..sensors.adxl345 import ADXL345
from ..sensors.base import Sensor
from ..sensors.mpu6050 import MPU6050

WATCHDOG_TICKS = 12
BAUDS = (115_200, 230_400, 460_800, 500_000, 921_600, BAUD)
"""The rates that a bitstream may have. Below them, sending would hold up the firmware's loop."""


def check_baud(baud: int) -> None:
    if baud not in BAUDS:
        choices = ", ".join(map(str, BAUDS))
        raise InputError(f"a device cannot use {baud} baud; choose from {choices}")


@dataclass(frozen=True, kw_only=True)
class SocConfig:
    """Everything that differs between boards, other than their pins.

    cpu
        "vexriscv" is fast. "picorv32" is small enough to share a UP5K with the accelerator.
    memory
        "block-ram" is filled by the bitstream. The iCE40's "spram" cannot be, so the program is
        copied into it from the board's flash after each reset.
    accelerometer
        The sensor on the SPI pins.
    imu
        The sensor on the I2C pins, for a model that takes six axes. It brings the `protect` pin.
    core
        The room in its detector core. With none, it has only a front end and an accelerator, and
        every model is classified in firmware.
    """

    design: Design
    clock_hz: int
    cpu: Literal["picorv32", "vexriscv"]
    memory: Literal["block-ram", "spram"]
    rom_bytes: int
    ram_bytes: int
    baud: int = BAUD
    accelerometer: Sensor = ADXL345
    imu: Sensor | None = None
    core: Capacity | None = None

    def __post_init__(self) -> None:
        if self.design.formats != FORMATS:
            raise InputError(
                f"the design {self.design} changes the features' numbers, which the device's "
                "models depend on; leave the wavelet, levels and word widths as they are"
            )
        check_baud(self.baud)
        if abs(self.clocks_per_bit * self.baud / self.clock_hz - 1) > 0.02:
            raise InputError(f"a clock of {self.clock_hz} Hz cannot make {self.baud} baud")

    @property
    def gyroscope(self) -> bool:
        return self.imu is not None

    @property
    def core_design(self) -> Design:
        """The CPU takes four of the 25F's 28 multipliers, which leaves the network eight lanes."""
        return self.design.replace(mac_lanes=min(self.design.macs, 8))

    def sensor(self, axes: int) -> Sensor:
        """The sensor that a model with this many axes reads."""
        return self.imu if self.imu and axes > 3 else self.accelerometer

    @property
    def clocks_per_bit(self) -> int:
        return round(self.clock_hz / self.baud)

    @property
    def tick_bits(self) -> int:
        """The timer ticks every 2**tick_bits clocks, which is 25 to 50 ms."""
        return (self.clock_hz // 20).bit_length() - 1

    @staticmethod
    def around(design: Design | None) -> "SocConfig":
        """The UP5K's SoC for a design made for iCE40 DSP blocks, as `tiny` is; else the ECP5's."""
        if design is None:
            return ECP5
        return replace(UP5K if design.dsp_bits == 16 else ECP5, design=design)


UP5K = SocConfig(
    design=PRESETS["tiny"],
    clock_hz=12_000_000,
    cpu="picorv32",
    memory="spram",
    rom_bytes=64 << 10,
    ram_bytes=64 << 10,
)
ECP5 = SocConfig(
    design=PRESETS["fast"],
    clock_hz=50_000_000,
    cpu="vexriscv",
    memory="block-ram",
    rom_bytes=48 << 10,  # Any more, and the 25F runs out of block RAM.
    ram_bytes=16 << 10,
    imu=MPU6050,
    core=Capacity(weights=4096, width=64, neurons=128),
)
