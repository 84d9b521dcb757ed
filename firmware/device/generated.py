"""The C header and the linker script, both written from the SoC's memory map."""

from dataclasses import replace

from ...hdl.bus.registers import Access, Register
from ...hdl.detector import registers as core
from ...hdl.soc.config import WATCHDOG_TICKS, SocConfig
from ...hdl.soc.memory_map import REGISTERS, regions
from ...hdl.soc.sample_router import QUEUE_DEPTH
from ..generator.ctext import BANNER, defines, header

STACK_BYTES = 4096
"""The least that the linker leaves for the stack."""


def soc_header(config: SocConfig) -> str:
    """soc.h: `REG_NAME` for each register, `NAME_FLAG` for each flag, and each region's base."""
    constants = {
        "clock_hz": config.clock_hz,
        config.cpu: 1,
        "sample_queue": QUEUE_DEPTH,
        "watchdog_ms": (WATCHDOG_TICKS << config.tick_bits) * 1000 // config.clock_hz,
    }
    places = regions(config)
    bases = (
        f"#define SOC_{name.upper()}_BASE {place.base:#010x}u" for name, place in places.items()
    )
    files: dict[str, tuple[Register, ...]] = {"registers": REGISTERS}
    if config.core:
        files["core"] = tuple(replace(each, name=f"core_{each.name}") for each in core.REGISTERS)
    registers = (
        _definitions(register, places[region].base + 4 * index)
        for region, listed in files.items()
        for index, register in enumerate(listed)
    )
    return header(
        "soc.h",
        "#ifndef __ASSEMBLER__\n#include <stdint.h>\n#endif",
        defines(constants, "SOC_"),
        "\n".join(bases),
        *registers,
    )


def _definitions(register: Register, address: int) -> str:
    name = register.name.upper()
    const = "const " if register.access in (Access.READ, Access.POP) else ""
    lines = [
        f"/* {register.access.value}: {register.meaning} */",
        f"#define REG_{name} (*(volatile {const}uint32_t *){address:#010x}u)",
    ]
    for bit, (flag, meaning) in enumerate(register.flags.items()):
        lines.append(f"#define {name}_{flag.upper()} {1 << bit:#05x}u /* {meaning} */")
    return "\n".join(lines)


def linker_script(config: SocConfig) -> str:
    """The start code leaves `.kept` alone, so what lies there outlives a watchdog reset."""
    places = regions(config)
    rom, ram = places["rom"], places["ram"]
    return f"""{BANNER}
ENTRY(_start)
MEMORY {{
    ROM (rx) : ORIGIN = {rom.base:#010x}, LENGTH = {rom.size}
    RAM (rw) : ORIGIN = {ram.base:#010x}, LENGTH = {ram.size}
}}
SECTIONS {{
    .text : {{ KEEP(*(.start)) *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*) }} > ROM
    .kept (NOLOAD) : {{ *(.kept) }} > RAM
    .data : ALIGN(4) {{ _data = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); }} > RAM AT > ROM
    .bss (NOLOAD) : ALIGN(4) {{ _bss = .; *(.bss .bss.* .sbss .sbss.*) . = ALIGN(4); }} > RAM
    .stack (NOLOAD) : {{ _end = .; . += {STACK_BYTES}; }} > RAM
    _data_in_rom = LOADADDR(.data);
    _stack_top = ORIGIN(RAM) + LENGTH(RAM);
    /DISCARD/ : {{ *(.eh_frame) }}
}}
"""
