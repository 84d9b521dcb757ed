"""Synthesis, placement and routing for a board. No model enters an SoC, so all share its result."""

import logging
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from ...base import tools
from ...base.cache import cache_folder, digest
from ...base.errors import ToolError
from ...golden.model import Model
from ..board import Board, BoardTop, StandaloneTop
from ..toolchain.reports import Routing, read_nextpnr
from .families import ROUTED, family_of

log = logging.getLogger(__name__)

# The first try aims only at short wires: that is much quicker, it suits the nearly full UP5K, and
# it usually meets the clock. The others weigh timing, which an SoC with a detector core needs.
_TRIES = (("--no-tmdriv", "--seed", "1"), ("--seed", "2"), ("--seed", "3"))
_TIMED_TRIES = (*_TRIES[1:], ("--seed", "4"))
# Yosys heeds `no_rw_check` only on read ports that it infers from Verilog, so we pass it on to
# Amaranth's. The library's FIFO has no place for the attribute, and never collides either.
_NO_COLLISIONS = (
    "setattr -set no_rw_check 1 top.soc.*.queue/m:*",
    "select -set ports t:$memrd_v2 r:CLK_ENABLE>0 %i r:TRANSPARENCY_MASK<1 %i",
    "setparam -set COLLISION_X_MASK 1'1 a:no_rw_check %m @ports %i",
)
# An SoC with a detector core leaves the 25F no block RAM for these.
_SMALL_MEMORIES = (
    'setattr -set ram_style "distributed" *.scales/m:* *.biases/m:* *.postures/m:*',
    'setattr -set rom_style "logic" *.decimator/m:taps *.logarithm/m:*',
)


@dataclass(frozen=True)
class Layout:
    """A routed design that meets timing. `folder` holds `ROUTED` and the tools' logs."""

    folder: Path
    routing: Routing
    reused: bool


def design_files(board: Board, built_in: Model | None = None) -> dict[str, str]:
    """All that the tools read: the RTLIL, the CPU's Verilog, the pins and Yosys's script."""
    platform = board.platform()
    platform.add_resources(board.resources)
    family = family_of(platform)
    top = StandaloneTop(board, built_in) if built_in else BoardTop(board)
    prepared = platform.prepare(top, "top").files
    files = {name: prepared[name] for name in (*platform.extra_files, family.constraints)}
    # Without line numbers, a new comment or another checkout does not look like a new design.
    files["top.il"] = re.sub(r"(?m)^ *attribute \\src .*\n", "", prepared["top.il"])
    script = [
        *(f"read_verilog {name}" for name in platform.extra_files),
        "read_rtlil top.il",
        "hierarchy -top top",
        "delete t:$check",  # Assertions are for the simulators alone.
        *_NO_COLLISIONS,
        *(_SMALL_MEMORIES if board.soc.core and not built_in else ()),
        family.synthesis,
        "check -assert",
        "stat",
        "blackbox =A:whitebox",
        "write_json top.json",
    ]
    return files | {"top.ys": "\n".join(script)}


def lay_out(board: Board, built_in: Model | None = None) -> Layout:
    """Route the board's SoC, or else a device with no CPU and the model `built_in`.

    The result is cached. It fails if the design does not fit or is too slow.
    """
    platform = board.platform()
    family = family_of(platform)
    megahertz = board.soc.clock_hz / 1e6
    arguments = [*family.routing(platform), "--json", "top.json", "--freq", f"{megahertz:g}"]
    files = design_files(board, built_in)
    versions = map(tools.identity, ("yosys", family.router))
    tries = _TIMED_TRIES if board.soc.core and not built_in else _TRIES
    key = digest(*files.values(), *arguments, repr(tries), *versions)
    folder = cache_folder("layouts") / f"{board.name}-{key}"
    finished = folder / "routed.log"

    with FileLock(folder.with_suffix(".lock")):
        reused = finished.exists() and (folder / ROUTED).exists()
        if not reused:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            for name, text in files.items():
                (folder / name).write_text(text, encoding="utf-8")
            log.info("synthesising for the %s; this and routing take minutes, once", board.name)
            tools.run("yosys", ["-s", "top.ys"], folder)
            _route(board, family.router, [[*arguments, *each] for each in tries], folder)
            (folder / f"{family.router}.log").replace(finished)
    return Layout(folder, read_nextpnr(finished.read_text(errors="replace")), reused)


def _route(board: Board, router: str, tries: list[list[str]], folder: Path) -> None:
    wanted, best = board.soc.clock_hz / 1e6, 0.0
    for number, arguments in enumerate(tries, start=1):
        log.info("placing and routing for %g MHz, try %d of %d", wanted, number, len(tries))
        try:
            output = tools.run(router, [*arguments, "--timing-allow-fail"], folder)
        except tools.ToolFailed as failure:
            if overflow := read_nextpnr(failure.log).overflow:
                raise ToolError(f"this does not fit the {board.name}: it {overflow}") from None
            raise
        best = max(best, read_nextpnr(output).clock_mhz or 0)
        if best >= wanted:
            return
    raise ToolError(
        f"timing fails on the {board.name}: {best:.1f} MHz at best, and its clock is {wanted:g}; "
        f"the critical path is in {folder / router}.log"
    )
