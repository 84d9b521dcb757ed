"""The two sizes of SoC."""

from dataclasses import dataclass, replace
from typing import Literal

from ...base.errors import InputError
from ...golden.formats import FORMATS
from ..design import PRESETS, Design

WATCHDOG_TICKS = 12


@dataclass(frozen=True, kw_only=True)
class SocConfig:
    """Everything that differs between boards, other than their pins.

    cpu
        "vexriscv" is fast. "picorv32" is small enough to share a UP5K with the accelerator.
    memory
        "block-ram" is filled by the bitstream. The iCE40's "spram" cannot be, so the program is
        copied into it from the board's flash after each reset.
    gyroscope
        Adds the MPU-6050 front end and the `protect` pin, for a model that takes six axes.
    """

    design: Design
    clock_hz: int
    cpu: Literal["picorv32", "vexriscv"]
    memory: Literal["block-ram", "spram"]
    rom_bytes: int
    ram_bytes: int
    baud: int = 1_000_000
    gyroscope: bool = False

    def __post_init__(self) -> None:
        if self.design.formats != FORMATS:
            raise InputError(
                f"the design {self.design} changes the features' numbers, which the device's "
                "models depend on; leave the wavelet, levels and word widths as they are"
            )
        if abs(self.clocks_per_bit * self.baud / self.clock_hz - 1) > 0.02:
            raise InputError(f"a clock of {self.clock_hz} Hz cannot make {self.baud} baud")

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
    gyroscope=True,
)
