"""Turning an Amaranth component into one self-contained Verilog-2005 module."""

import tempfile
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from ..golden.files import cache_folder, digest, write_atomically
from . import toolchain

# Amaranth's own back end keeps `always @*` blocks, which some simulators leave at X until an input
# changes. `proc` turns them into continuous assignments. Flattening leaves a single module name to
# clash with, and the same logic whether or not the user's synthesiser crosses hierarchy.
_SCRIPT = """
read_rtlil top.il
hierarchy -auto-top
proc -norom
flatten -noscopeinfo
memory_collect
opt -keepdc
wreduce -keepdc
opt_clean -purge
write_verilog -noattr top.v
"""


def to_verilog(component: wiring.Component, name: str) -> str:
    """The module `name`, with the component's ports, `clk` and `rst`. It names no source file."""
    netlist = rtlil.convert(component, name=name, emit_src=False)
    cached = cache_folder("verilog") / f"{digest(netlist, _SCRIPT, toolchain.identity('yosys'))}.v"
    if not cached.exists():
        with tempfile.TemporaryDirectory(dir=cached.parent) as scratch:
            folder = Path(scratch)
            (folder / "top.il").write_text(netlist)
            (folder / "script.ys").write_text(_SCRIPT)
            toolchain.run("yosys", ["-s", "script.ys"], folder)
            write_atomically(cached, (folder / "top.v").read_bytes())
    return cached.read_text()
