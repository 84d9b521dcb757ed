"""The manual's memory map. `python -m fallcore.firmware.device.manual` prints it."""

from ...hdl.bus.registers import markdown_table
from ...hdl.soc.config import ECP5, UP5K
from ...hdl.soc.memory_map import REGISTERS, regions


def manual_tables() -> str:
    """The regions and the registers, in Markdown."""
    lines = ["| Address | Region | Bytes: UP5K, ECP5 | Holds |", "|---|---|---|---|"]
    for small, large in zip(regions(UP5K).values(), regions(ECP5).values(), strict=True):
        sizes = ", ".join(dict.fromkeys(f"{region.size:,}" for region in (small, large)))
        lines.append(f"| `{small.base:#010x}` | {small.name} | {sizes} | {small.meaning} |")
    return "\n".join([*lines, "", markdown_table(REGISTERS)])


if __name__ == "__main__":
    print(manual_tables())
