"""Turning an Amaranth component into self-contained Verilog-2005."""

import re
import tempfile
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from ...base import tools
from ...base.cache import cache_folder, digest
from ...base.files import write_atomically

# Amaranth's own back end keeps `always @*` blocks, which some simulators leave at X until an input
# changes. `proc` turns them into continuous assignments. Flattening gives the same logic whether or
# not a synthesiser crosses hierarchy.
# Assertions (`$check`) are for our simulators alone.
_SCRIPT = """
read_rtlil top.il
hierarchy -auto-top
delete t:$check
proc -norom
{flatten}
memory_collect
opt -keepdc
wreduce -keepdc
opt_clean -purge
splitnets -driver
opt_clean -purge
{prune}
setattr -unset full_case -unset hdlname
write_verilog top.v
"""

# Attributes that only record where a signal came from. Others, like `no_rw_check`, guide synthesis.
_BOOKKEEPING = re.compile(r"^ *\(\* (init|src|unused_bits|enum_\w+) = .*\*\)\n", re.MULTILINE)


def to_verilog(component: wiring.Component, name: str, *, hierarchy: bool = False) -> str:
    """The module `name`, with the component's ports, `clk` and `rst`. It names no source file.

    With `hierarchy`, each block follows as a module of its own, such as `name__core__framer`.
    """
    # A block whose outputs nobody reads is optimised away, and its module would be a second top.
    flatten, prune = ("", "hierarchy -auto-top") if hierarchy else ("flatten -noscopeinfo", "")
    script = _SCRIPT.format(flatten=flatten, prune=prune)
    netlist = rtlil.convert(component, name=name, emit_src=False)
    cached = cache_folder("verilog") / f"{digest(netlist, script, tools.identity('yosys'))}.v"
    if not cached.exists():
        with tempfile.TemporaryDirectory(dir=cached.parent) as scratch:
            folder = Path(scratch)
            (folder / "top.il").write_text(netlist)
            (folder / "script.ys").write_text(script)
            tools.run("yosys", ["-s", "script.ys"], folder)
            write_atomically(cached, (folder / "top.v").read_bytes())
    # Yosys's banner, which holds a path, lies outside the modules and is dropped.
    top, *blocks = re.findall(r"^module .*?^endmodule\n", cached.read_text(), re.M | re.S)
    verilog = "\n".join([_in_order(top, name, list(component.signature.members)), *blocks])
    escaped = re.compile(rf"^(module |  )\\({name}(?:\.\S+)) ", re.MULTILINE)
    verilog = escaped.sub(lambda found: found[1] + re.sub(r"\W", "__", found[2]), verilog)
    return _BOOKKEEPING.sub("", verilog)


def _in_order(verilog: str, name: str, members: list[str]) -> str:
    """List the ports in the order of their members."""
    header, _, body = verilog[verilog.index(f"module {name}(") :].partition(");")
    ports = [port.strip() for port in header.partition("(")[2].split(",")]
    order = {member: place for place, member in enumerate(["clk", "rst", *members])}
    ports.sort(key=lambda port: order.get(port.partition("__")[0], len(order)))
    return f"module {name}(\n  " + ",\n  ".join(ports) + "\n);" + body
