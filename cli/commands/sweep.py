"""`fallcore sweep`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich.table import Table

from ...base.errors import InputError, ToolError
from ...base.files import check_writable, note_inputs
from ..options.common import AsJson
from ..printing.console import note, print_json, progress, stdout

if TYPE_CHECKING:
    from ...boards.sweep import Row

_COLUMNS = {
    "latency": ("latency", ","),
    "interval": ("interval", ","),
    "luts": ("LUTs", ","),
    "flip_flops": ("FFs", ","),
    "dsps": ("DSPs", ","),
    "block_rams": ("BRAMs", "g"),
    "clock_mhz": ("MHz", ".1f"),
    "time_per_window_us": ("µs", ",.2f"),
    "toggles_per_window": ("toggles", ","),
    "toggles_per_hour": ("toggles/h", ".3g"),
    "soc_toggles_per_hour": ("SoC's", ".3g"),
}
_DESIGNS_ACROSS = 7


def sweep(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the CSV, JSON and plot.")
    ],
    design: Annotated[
        list[str] | None,
        typer.Option(
            help="A preset, with any knobs after it, as in fast,lanes=4. Repeat for more. "
            "Default: all the presets, or fast under --grid."
        ),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            help="ice40-up5k, ecp5 (the default), xc7 (synthesis only) or none (simulation only). "
            "Repeat for more."
        ),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KNOB=VALUES",
            help="Vary a knob of each design, as in lanes=1,2,4,8. Repeat to cross several.",
        ),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(help="Measure only this many designs, drawn at random.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of --sample.")] = 0,
    route: Annotated[bool, typer.Option(help="Place and route, to find the clock.")] = True,
    recording: Annotated[
        Path | None,
        typer.Option(help="Measure error and switching on this file, not the synthetic wearer."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", help="Jobs at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    as_json: AsJson = False,
    core: Annotated[
        str, typer.Option(help="accelerator, or detector for everything from sample to event.")
    ] = "accelerator",
    model: Annotated[
        str | None, typer.Option(help="The detector's model: a file, or a shipped model's name.")
    ] = None,
) -> None:
    """Measure variants of the accelerator or the detector: speed, size, error and switching.

    Results are cached, so a sweep that is repeated, widened or was killed does only what is left.
    """
    from ...boards.sweep import Sweep, run_sweep
    from ...boards.sweep.grid import parse_grid
    from ...golden.model import load_model
    from ...hdl.design import PRESETS, Design

    whole = core.strip().lower() == "detector"
    if not whole and core.strip().lower() != "accelerator":
        raise InputError(f"a sweep has no core {core[:40]!r}; choose accelerator or detector")
    if model and not whole:
        raise InputError("the accelerator has no model; add --core detector")
    names = design or (["fast"] if grid else ["fast", "tiny"] if whole else list(PRESETS))
    _check_writable(output)
    if recording:
        note_inputs(recording)
        check_writable(*Sweep.paths(output))
    with progress("sweeping") as report:
        result = run_sweep(
            [Design.parse(name) for name in names],
            target or ["ecp5"],
            grid=parse_grid(grid or []),
            sample=sample,
            seed=seed,
            route=route,
            recording=recording,
            jobs=jobs,
            scheduler=scheduler,
            progress=report,
            model=load_model(model or "default") if whole else None,
        )
    paths = result.save(output)
    if as_json:
        print_json(result.to_json())
    else:
        for name in dict.fromkeys(row.target for row in result.rows):
            _print_table(name, [row for row in result.rows if row.target == name])
    note(f"wrote {', '.join(map(str, paths))}")
    if wrong := [row for row in result.rows if row.status in ("failed", "differs")]:
        raise ToolError(
            f"{len(wrong)} of {len(result.rows)} points went wrong, "
            f"first {wrong[0].design}: {wrong[0].reason}"
        )


def _check_writable(folder: Path) -> None:
    """Find out now, and not after an hour of routing."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write into {folder}: {nearest} is not a folder you can write")


def _print_table(target: str, rows: list["Row"]) -> None:
    shown = [name for name in _COLUMNS if any(getattr(row, name) is not None for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(f"target: {target}", overflow="fold")
    table.add_column("golden")
    for name in shown:
        table.add_column(_COLUMNS[name][0], justify="right", no_wrap=True)
    for row in rows:
        values = [(getattr(row, name), _COLUMNS[name][1]) for name in shown]
        table.add_row(
            row.design + " *" * row.pareto,
            {True: "equal", False: "DIFFERS", None: "-"}[row.equals_golden],
            *("-" if value is None else format(value, style) for value, style in values),
        )
    console = stdout()
    console.print(table)
    if any(row.pareto for row in rows):
        console.print("* on the Pareto front of LUTs and latency")
    for row in rows:
        if row.reason:
            console.print(f"{row.design}: {row.reason}", soft_wrap=True)
    console.print()
    _print_blocks({row.design: row.blocks for row in rows if row.blocks})


def _print_blocks(designs: dict[str, dict[str, dict[str, float]]]) -> None:
    """Where each design spends its LUTs: a column for each design, in as many tables as needed."""
    names = list(designs)
    for start in range(0, len(names), _DESIGNS_ACROSS):
        shown = names[start : start + _DESIGNS_ACROSS]
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        table.add_column("LUTs by block", no_wrap=True)
        for name in shown:
            table.add_column(name.replace(",", ",\n"), justify="right", overflow="fold")
        for block in dict.fromkeys(block for name in shown for block in designs[name]):
            sizes = (designs[name].get(block, {"luts": 0}) for name in shown)
            table.add_row(block, *(f"{size['luts']:,g}" for size in sizes))
        stdout().print(table)
        stdout().print()
