"""How large and how fast a design is on a device: synthesis, then placing and routing.

Each step is cached by the content of its input, with its log.
"""

import dataclasses
import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from amaranth.lib import wiring
from filelock import FileLock

from ...base import tools
from ...base.cache import cache_folder, digest
from ...hdl.accelerator.axi import MODULE, AxiAccelerator
from ...hdl.design import Design
from . import harness
from .attribution import cells_by_block
from .reports import critical_path, read_nextpnr
from .roms import fill_roms
from .targets import ICE40_UP5K, Router, Target, find_target
from .verilog import to_verilog


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The core's own size, without the timing harness, and its clock with it.

    `luts` includes those used as adders, memory and shift registers. `logic_cells` is nextpnr's
    count after packing. `problem` says why a design could not be routed, and `folder` holds the
    Verilog, the netlist and the logs. `blocks` shares the size out among the submodules.
    """

    luts: int
    flip_flops: int
    dsps: int
    block_rams: float
    logic_cells: int | None = None
    clock_mhz: float | None = None
    problem: str | None = None
    cells: dict[str, int] = field(repr=False)
    blocks: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    folder: Path = field(repr=False)
    routing_log: Path | None = field(default=None, repr=False)

    def critical_path(self) -> str:
        """The slowest path as nextpnr lists it, or nothing if the design was not routed."""
        return critical_path(self.routing_log.read_text()) if self.routing_log else ""


def fit(
    design: Design | wiring.Component, target: str, *, route: bool = True, seed: int = 1
) -> Fit:
    """Measure the exported Verilog of an accelerator, or of any clocked component, on `target`."""
    device = find_target(target)
    if device.router:
        tools.locate(device.router.tool)  # Miss it now, and not after synthesis.
    if isinstance(design, Design):
        design = AxiAccelerator(design)
    verilog = to_verilog(design, MODULE)
    if device.name == ICE40_UP5K.name:
        verilog = fill_roms(verilog)
    folder = _synthesise(verilog, device)
    core = json.loads((folder / "netlist.json").read_text())["modules"][MODULE]
    cells = dict(sorted(Counter(cell["type"] for cell in core["cells"].values()).items()))
    size = device.count(cells)
    result = Fit(
        luts=size["luts"],
        flip_flops=size["flip_flops"],
        dsps=size["dsps"],
        block_rams=size["block_rams"],
        cells=cells,
        blocks=cells_by_block(core, verilog, device),
        folder=folder,
    )
    if not device.router:
        return result
    result = _pack(result, core, device.router)
    return _route(result, core, device.router, seed) if route and not result.problem else result


def _synthesise(verilog: str, target: Target) -> Path:
    # The `check` step only names cells, slowly. Naming the flip-flops is enough to read a path.
    script = f"""
        read_verilog top.v
        {target.synthesis} -top {MODULE} -run :check
        check -assert
        rename -wire -suffix _ff t:*FF* t:FD*
        setattr -unset src
        blackbox =A:whitebox
        hierarchy -purge_lib
        stat
        write_json netlist.json
    """

    def make(folder: Path) -> None:
        (folder / "top.v").write_text(verilog)
        (folder / "script.ys").write_text(script)
        tools.run("yosys", ["-s", "script.ys"], folder)

    return _once(cache_folder("fit") / digest(verilog, script, tools.identity("yosys")), make)


def _pack(result: Fit, core: dict[str, Any], router: Router) -> Fit:
    """Count the logic cells of the core alone. Its ports will not be pins, so they always fit."""
    log = _nextpnr(result.folder, "pack", core, router, ["--pack-only"])
    packed = read_nextpnr(log.read_text())
    used = {name: count for name, count in packed.used.items() if not name.endswith("_IO")}
    overflow = dataclasses.replace(packed, used=used).overflow
    return dataclasses.replace(
        result,
        logic_cells=used.get(router.logic_cell),
        problem=f"does not fit: {overflow}" if overflow else None,
    )


def _route(result: Fit, core: dict[str, Any], router: Router, seed: int) -> Fit:
    options = ["--seed", str(seed), "--timing-allow-fail"]
    log = _nextpnr(result.folder, "route", harness.with_harness(core, router), router, options)
    text = log.read_text()
    routed, problem = read_nextpnr(text), None
    if routed.overflow:
        problem = f"does not fit with the timing harness: {routed.overflow}"
    elif routed.clock_mhz is None:
        problem = f"does not route: {tools.first_error(text) or 'no clocked path'}"
    return dataclasses.replace(result, clock_mhz=routed.clock_mhz, problem=problem, routing_log=log)


def _nextpnr(
    parent: Path, step: str, module: dict[str, Any], router: Router, options: list[str]
) -> Path:
    """Run nextpnr and return its log. Its refusal of a design is a result, and is kept."""
    netlist = json.dumps({"modules": {MODULE: module}})
    arguments = ["--json", "input.json", *router.arguments, *options]

    def make(folder: Path) -> None:
        (folder / "input.json").write_text(netlist)
        try:
            tools.run(router.tool, arguments, folder)
        except tools.ToolFailed as failure:
            if not tools.first_error(failure.log):  # Killed, or out of memory: try again later.
                raise
        (folder / "input.json").unlink()

    key = digest(netlist, *arguments, tools.identity(router.tool))
    return _once(parent / f"{step}-{key}", make) / f"{router.tool}.log"


def _once(folder: Path, make: Callable[[Path], None]) -> Path:
    """Fill `folder` unless it exists. It appears whole or not at all, even if we are killed."""
    if not folder.exists():
        with FileLock(folder.with_suffix(".lock")):
            if not folder.exists():
                for abandoned in folder.parent.glob(f"{folder.name}.part*"):
                    shutil.rmtree(abandoned, ignore_errors=True)
                scratch = Path(tempfile.mkdtemp(prefix=f"{folder.name}.part", dir=folder.parent))
                make(scratch)
                scratch.rename(folder)
    return folder
