import re

from amaranth import signed

from fallcore.boards.toolchain.roms import fill_roms
from fallcore.boards.toolchain.verilog import to_verilog
from fallcore.hdl.coefficients.table import Contents, Table, TableId


def test_a_rom_fills_its_block_ram_and_every_bit_varies():
    table = Table(Contents.of(TableId.BIASES, signed(8), range(30)))
    verilog = fill_roms(to_verilog(table, "rom"))
    rows = [int(digits, 16) for digits in re.findall(r"column0\[\d+\] = 8'h(\w+);", verilog)]
    assert "column0 [511:0]" in verilog and rows == [*range(30), *[0xFF] * 482]
