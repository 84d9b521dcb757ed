"""The SoC's memory map. `python -m fallcore.firmware.device.manual` prints it."""

from ...hdl.bus.registers import markdown_table
from ...hdl.soc.config import ECP5, UP5K
from ...hdl.soc.memory_map import REGISTERS, regions


def manual_tables() -> str:
    """The regions and the registers, in Markdown."""
    lines = ["| Address | Region | Bytes: UP5K, ECP5 | Holds |", "|---|---|---|---|"]
    for name, region in regions(ECP5).items():
        both = (regions(UP5K).get(name), region)
        sizes = ", ".join(dict.fromkeys(f"{each.size:,}" if each else "none" for each in both))
        lines.append(f"| `{region.base:#010x}` | {name} | {sizes} | {region.meaning} |")
    return "\n".join([*lines, "", markdown_table(REGISTERS)])


if __name__ == "__main__":
    print(manual_tables())
