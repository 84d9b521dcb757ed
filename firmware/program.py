"""A whole bare-metal detector for each processor: the library, start code and a linker script."""

from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError
from ..golden.conversion import UNCONVERTED, Conversion
from ..golden.model import Model
from . import axi_dma
from .compiler import read_sources
from .generator.ctext import BANNER, defines, header
from .generator.library import library_sources

MAILBOX_READINGS = 32

_PROGRAMS = Path(__file__).parent / "programs"


class Region(NamedTuple):
    origin: int
    length: int

    @property
    def end(self) -> int:
        return self.origin + self.length


class Platform(NamedTuple):
    """A processor's start code and memory. No particular chip is assumed but the Zynq."""

    reset: str
    flash: Region
    ram: Region


_FLASH, _RAM = Region(0, 256 << 10), Region(0x2000_0000, 64 << 10)
PLATFORMS = {
    "rv32": Platform("reset_rv32.S", _FLASH, _RAM),
    "rv32im": Platform("reset_rv32.S", _FLASH, _RAM),
    # Both lie in the Zynq's DDR memory, above the first megabyte, which the DMA may not reach.
    "cortex-a9": Platform(
        "reset_cortex_a9.S", Region(1 << 20, 1 << 20), Region(2 << 20, 256 << 10)
    ),
    "cortex-m4": Platform("reset_cortex_m4.S", _FLASH, _RAM),
}


def program_sources(
    model: Model, target: str, *, dma_base: int | None = None, conversion: Conversion = UNCONVERTED
) -> dict[str, str]:
    """Every file of the program. Its features are software's, unless a DMA's address is given."""
    platform, programs = PLATFORMS[target], read_sources(_PROGRAMS)
    names = ["main.c", "board.h", "mailbox.c", "start.c"]
    constants = {"mailbox_readings": MAILBOX_READINGS, "program_uses_dma": dma_base is not None}
    parts = [defines(constants)]
    if dma_base is not None:
        check_dma(target, dma_base)
        names += ["axi_dma.c", "axi_dma.h"]
        parts.append(defines(axi_dma.register_constants() | {"base": dma_base}, "DMA_"))
    return {
        **library_sources(model, conversion=conversion),
        **{name: programs[name] for name in names},
        "reset.S": programs[platform.reset],
        "program.h": header("program.h", *parts),
        "program.ld": _linker_script(platform),
    }


def check_dma(target: str, base: int) -> None:
    if target != "cortex-a9":
        raise InputError(f"only cortex-a9 drives an AXI DMA; {target} needs no DMA address")
    if base % axi_dma.SPAN or not 0x4000_0000 <= base < 0xC000_0000:
        raise InputError(
            f"the DMA cannot be at {base:#x}: a Zynq reaches its logic from 0x40000000 to "
            f"0xbfffffff; give a multiple of {axi_dma.SPAN:#x} there, as in Vivado's address editor"
        )


def _linker_script(platform: Platform) -> str:
    flash, ram = platform.flash, platform.ram
    return f"""{BANNER}
MEMORY {{
    FLASH (rx) : ORIGIN = {flash.origin:#010x}, LENGTH = {flash.length >> 10}K
    RAM (rw)   : ORIGIN = {ram.origin:#010x}, LENGTH = {ram.length >> 10}K
}}

ENTRY(reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS {{
    .text : {{ KEEP(*(.vectors)) *(.text .text.*) }} > FLASH
    .rodata : {{ *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); }} > FLASH
    .data : ALIGN(4) {{
        data_start = .;
        *(.data .data.* .sdata .sdata.*)
        . = ALIGN(4);
        data_end = .;
    }} > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(4) {{
        zeros_start = .;
        *(.bss .bss.* .sbss .sbss.*)
        . = ALIGN(4);
        zeros_end = .;
    }} > RAM
    /DISCARD/ : {{ *(.ARM.exidx .ARM.exidx.*) *(.eh_frame) }}
}}
"""
