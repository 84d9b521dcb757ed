"""The manual's memory map. `python -m fallcore.firmware.device.manual` prints it."""

from ...hdl.soc.config import ECP5, UP5K
from ...hdl.soc.memory_map import REGISTERS, regions


def manual_tables() -> str:
    """The regions and the registers, in Markdown."""
    lines = ["| Address | Region | Bytes: UP5K, ECP5 | Holds |", "|---|---|---|---|"]
    for small, large in zip(regions(UP5K).values(), regions(ECP5).values(), strict=True):
        sizes = ", ".join(dict.fromkeys(f"{region.size:,}" for region in (small, large)))
        lines.append(f"| `{small.base:#010x}` | {small.name} | {sizes} | {small.meaning} |")
    lines += ["", "| Offset | Register | Access | Bits | Meaning |", "|---|---|---|---|---|"]
    for index, register in enumerate(REGISTERS):
        bits = len(register.flags) or register.bits
        span = f"{bits - 1}:0" if bits > 1 else "0"
        cells = (f"`{4 * index:#04x}`", f"`{register.name}`", register.access.value, span)
        lines.append(f"| {' | '.join(cells)} | {register.meaning} |")
        for bit, (flag, meaning) in enumerate(register.flags.items()):
            lines.append(f"| | `.{flag}` | | {bit} | {meaning} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(manual_tables())
