"""The Xilinx AXI DMA's registers in direct register mode, from its product guide (PG021, v7.1)."""

from enum import IntEnum, IntFlag

BASE = 0x4040_0000
"""Where the programs look for it unless told otherwise."""
SPAN = 0x1_0000
PATIENCE = 1 << 15
"""Polls before the driver gives up. Each takes several clocks, so the slowest design has time."""


class Channel(IntEnum):
    """Where each channel's registers start."""

    MM2S = 0x00
    S2MM = 0x30


class Register(IntEnum):
    CONTROL = 0x00
    STATUS = 0x04
    ADDRESS = 0x18
    LENGTH = 0x28


class Control(IntFlag):
    RUN = 1 << 0
    RESET = 1 << 2


class Status(IntFlag):
    HALTED = 1 << 0
    IDLE = 1 << 1
    DECODE_ERROR = 1 << 6
    COMPLETE = 1 << 12
    ERROR = 1 << 14


def register_constants() -> dict[str, int]:
    groups = (Channel, Register, Control, Status)
    named = {name: int(value) for group in groups for name, value in group.__members__.items()}
    return named | {"patience": PATIENCE}
