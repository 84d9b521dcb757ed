"""Measure the presets, and rewrite the tables of docs/designs.md and the Pareto plot.

    python benchmarks/designs.py            # everything; about 20 minutes of CPU
    python benchmarks/designs.py xc7 up5k   # some of the tables

Every measurement is cached, so a run that is stopped resumes.
"""

import argparse
import re
import statistics
from pathlib import Path

from fallcore.boards.sweep import Row, run_sweep
from fallcore.boards.sweep.plot import draw
from fallcore.boards.toolchain.fit import fit
from fallcore.hdl import PRESETS

DOCS = Path(__file__).parents[1] / "docs"
ORDER = ("paper-1", "paper-2", "paper-3", "paper-4", "paper-final", "fast", "tiny")
QUOTED = {  # Table 5 of Tahir et al. 2020: latency, LUTs, flip-flops, DSPs and block RAMs.
    "paper-1": (17_381, 2_516, 3_328, 10, 7),
    "paper-2": (9_070, 2_775, 3_637, 10, 7),
    "paper-3": (3_841, 4_394, 7_370, 10, 8.5),
    "paper-4": (5_423, 5_403, 10_161, 10, 10),
    "paper-final": (1_629, 7_222, 12_853, 10, 12),
}


def measure(target: str, names: tuple[str, ...], jobs: int | None) -> list[Row]:
    rows = run_sweep([PRESETS[name] for name in names], [target], jobs=jobs).rows
    if wrong := [f"{row.design}: {row.reason}" for row in rows if row.status != "ok"]:
        raise SystemExit("\n".join(wrong))
    return rows


def rewrite(heading: str, rows: list[list[object]]) -> None:
    """Replace the body of the table whose header begins with `heading`."""
    cells = [[cell if isinstance(cell, str) else f"{cell:,g}" for cell in row] for row in rows]
    body = "".join(f"| {' | '.join(row)} |\n" for row in cells)
    page = DOCS / "designs.md"
    table = re.compile(rf"^(\| {re.escape(heading)}.*\n\|-.*\n)(?:\|.*\n)*", re.MULTILINE)
    text, count = table.subn(lambda found: found[1] + body, page.read_text("utf-8"))
    if count != 1:
        raise SystemExit(f"{page} has {count} tables that begin with {heading!r}")
    page.write_text(text, "utf-8")
    print(body, flush=True)


def xc7(jobs: int | None) -> None:
    rows, table = measure("xc7", ORDER, jobs), []
    for row in rows:
        ours = [
            f"{n:,g}" for n in (row.latency, row.luts, row.flip_flops, row.dsps, row.block_rams)
        ]
        if quoted := QUOTED.get(row.design):
            ours = [f"{own} ({theirs:,g})" for own, theirs in zip(ours, quoted, strict=True)]
        table.append([f"`{row.design}`", *ours])
    rewrite("Design | Latency, clocks", [[*row] for row in table])
    shown = [row.blocks or {} for row in rows[-3:]]
    boxes = dict.fromkeys(box for blocks in shown for box in blocks)
    none = {"luts": 0}
    rewrite("Block |", [[box, *(own.get(box, none)["luts"] for own in shown)] for box in boxes])
    draw(rows, DOCS / "pareto.png")


def ecp5(jobs: int | None) -> None:
    rows = measure("ecp5", ORDER, jobs)
    table: list[list[object]] = []
    for row in rows:
        speed = [row.interval, f"{row.clock_mhz:.1f}", f"{row.time_per_window_us:.3g}"]
        size = [row.luts, row.flip_flops, row.dsps, row.block_rams]
        table.append([f"`{row.design}`", *speed, *size, f"{row.toggles_per_window:,}"])
    rewrite("Design | Interval", table)
    draw(rows + measure("xc7", ORDER, jobs), DOCS / "pareto.png")


def up5k(jobs: int | None) -> None:
    (row,) = measure("ice40-up5k", ("tiny",), jobs)
    size = [f"{row.logic_cells:,} of 5,280", f"{row.dsps} of 8", f"{row.block_rams} of 30"]
    speed = [f"{row.clock_mhz:.1f}", f"{row.time_per_window_us:.0f}"]
    rewrite("Design | Logic cells", [["`tiny`", *size, *speed]])


def seeds(jobs: int | None) -> None:
    clocks = [fit(PRESETS["fast"], "ecp5", seed=seed).clock_mhz or 0 for seed in range(1, 6)]
    cells = [f"{clock:.1f}" for clock in (*clocks, statistics.median(clocks))]
    rewrite("Design | Seed 1", [["`fast`", *cells]])


def main() -> None:
    tables = {table.__name__: table for table in (xc7, up5k, seeds, ecp5)}
    parser = argparse.ArgumentParser(description="Measure the tables of docs/designs.md again.")
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(tables)}; by default all")
    parser.add_argument("--jobs", type=int, help="at once; by default one a core")
    options = parser.parse_args()
    if unknown := set(options.tables) - tables.keys():
        parser.error(f"there is no table {min(unknown)!r}")
    for name in options.tables or tables:
        tables[name](options.jobs)


if __name__ == "__main__":
    main()
