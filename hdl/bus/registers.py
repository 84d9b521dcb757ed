"""Describing registers once, for the gateware, the C headers and the manual."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum


class Access(Enum):
    """How a register behaves, which also decides the kind of its port."""

    READ = "read"
    """Shows a signal."""
    WRITE = "write"
    """Holds what was written; 0 after a reset."""
    READ_WRITE = "read, write"
    """Shows a signal, and passes on what is written."""
    PULSE = "pulse"
    """What is written lasts for one clock."""
    PUSH = "push"
    """A write waits until a stream takes it."""
    POP = "pop"
    """A read waits for a beat of a stream, and takes it."""


@dataclass(frozen=True)
class Register:
    """A word at its own address: a number of `bits`, or named `flags` from bit 0 up."""

    name: str
    access: Access
    meaning: str
    bits: int = 32
    flags: dict[str, str] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return len(self.flags) or self.bits


def markdown_table(registers: Sequence[Register]) -> str:
    """A row for each register and each flag. Register n lies at the offset 4n."""
    lines = ["| Offset | Register | Access | Bits | Meaning |", "|---|---|---|---|---|"]
    for index, register in enumerate(registers):
        span = f"{register.width - 1}:0" if register.width > 1 else "0"
        cells = (f"`{4 * index:#04x}`", f"`{register.name}`", register.access.value, span)
        lines.append(f"| {' | '.join(cells)} | {register.meaning} |")
        for bit, (flag, meaning) in enumerate(register.flags.items()):
            lines.append(f"| | `.{flag}` | | {bit} | {meaning} |")
    return "\n".join(lines)
