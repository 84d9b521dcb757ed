"""What differs between FPGA families: the tools' options, and how a program gets into ROM."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.vendor import LatticeECP5Platform, LatticeICE40Platform

from ...base import tools
from ...base.errors import InputError, ToolError
from ...hdl.soc.config import SocConfig
from ...hdl.soc.flash_loader import PROGRAM_OFFSET, flash_contents
from ...hdl.soc.memories import placeholder
from ..toolchain import targets
from .ecp5_rom import swap_rom

ROUTED = "routed.txt"
"""The routed design, in the family's text format."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """`pack(folder, program, config)` turns the `ROUTED` in a scratch folder into a bitstream.
    A design with no CPU has an empty program.

    `resources` gives the report's name for each of nextpnr's.
    """

    synthesis: str
    router: str
    routing: Callable[[Any], list[str]]
    constraints: str
    resources: dict[str, str]
    suffix: str
    pack: Callable[[Path, bytes, SocConfig], bytes]


def _pack_ice40(folder: Path, program: bytes, config: SocConfig) -> bytes:
    """The FPGA stops reading at the end of its configuration, and the loader finds the rest."""
    tools.run("icepack", [ROUTED, "top.bin"], folder)
    configuration = (folder / "top.bin").read_bytes()
    if not program:
        return configuration
    if len(configuration) > PROGRAM_OFFSET:
        raise ToolError(f"this FPGA's configuration runs past the program at {PROGRAM_OFFSET:#x}")
    return configuration.ljust(PROGRAM_OFFSET, b"\xff") + flash_contents(program)


def _pack_ecp5(folder: Path, program: bytes, config: SocConfig) -> bytes:
    old, new = placeholder(config.rom_bytes), program.ljust(config.rom_bytes, b"\0")
    routed = (folder / ROUTED).read_text()
    (folder / "top.config").write_text(swap_rom(routed, old, new) if program else routed)
    tools.run("ecppack", ["--compress", "--input", "top.config", "--bit", "top.bit"], folder)
    return (folder / "top.bit").read_bytes()


_ICE40 = Family(
    # Yosys 0.71 lets the undefined padding of a narrow table spoil its other bits, so define it.
    synthesis=f"""
        {targets.ICE40_UP5K.synthesis} -top top -run :map_ram
        memory_libmap -lib +/ice40/brams.txt
        setundef -zero -params t:$__ICE40_RAM4K_
        {targets.ICE40_UP5K.synthesis} -top top -run map_ram:check
    """,
    router="nextpnr-ice40",
    routing=lambda platform: [
        f"--{platform.device.removeprefix('iCE40').lower()}",
        *("--package", platform.package.lower(), "--pcf", "top.pcf", "--asc", ROUTED),
    ],
    constraints="top.pcf",
    resources={
        "ICESTORM_LC": "logic_cells",
        "ICESTORM_DSP": "dsps",
        "ICESTORM_RAM": "block_rams",
        "ICESTORM_SPRAM": "sprams",
    },
    suffix=".bin",
    pack=_pack_ice40,
)
_ECP5 = Family(
    synthesis=f"{targets.ECP5.synthesis} -top top -run :check",
    router="nextpnr-ecp5",
    routing=lambda platform: [
        f"--{platform.device.removeprefix('LFE5U-').removesuffix('F')}k",
        *("--package", platform.package.replace("BG", "CABGA"), "--speed", platform.speed),
        *("--lpf", "top.lpf", "--textcfg", ROUTED),
    ],
    constraints="top.lpf",
    resources={
        "TRELLIS_COMB": "luts",
        "TRELLIS_FF": "flip_flops",
        "MULT18X18D": "dsps",
        "DP16KD": "block_rams",
    },
    suffix=".bit",
    pack=_pack_ecp5,
)


def family_of(platform: Any) -> Family:
    if isinstance(platform, LatticeICE40Platform):
        return _ICE40
    if isinstance(platform, LatticeECP5Platform):
        return _ECP5
    raise InputError(f"{type(platform).__name__} is neither an iCE40 nor an ECP5 board")
