"""Filling up a Verilog module's ROMs, so that Yosys keeps their contents on iCE40.

Yosys 0.71 lets the undefined bits of a block RAM spoil defined ones. Bits are undefined beyond a
ROM's last row, and in the place of any column that Yosys drops because it never changes.
"""

import re

from amaranth.utils import ceil_log2

_BLOCK_RAM_BITS = 4096
_ROM = re.compile(
    r'(?P<head>\(\* rom_style = "block" \*\)\n(?: *\(\*.*\n)*'
    r" *reg \[(?P<top>\d+):0\] (?P<name>\S+ ?) )"
    r"\[\d+:0\];\n  initial begin\n(?P<rows>(?:    .*\n)+)"
)


def fill_roms(verilog: str) -> str:
    """Extend each ROM to whole block RAMs, with rows that differ from its first in every bit."""
    return _ROM.sub(_filled, verilog)


def _filled(rom: re.Match[str]) -> str:
    width, written = int(rom["top"]) + 1, re.findall(r"'([hd])(\w+);", rom["rows"])
    rows = [int(digits, 16 if base == "h" else 10) for base, digits in written]
    has_constant_bits = any(len({(row >> bit) & 1 for row in rows}) == 1 for bit in range(width))
    depth = 1 << ceil_log2(max(len(rows) + has_constant_bits, _BLOCK_RAM_BITS // min(width, 16)))
    filler = f"{width}'h{rows[0] ^ ((1 << width) - 1):x}"
    added = "".join(f"    {rom['name']}[{row}] = {filler};\n" for row in range(len(rows), depth))
    return f"{rom['head']}[{depth - 1}:0];\n  initial begin\n{rom['rows']}{added}"
