"""`fallcore analyze`: stationarity and fractal analysis of each activity in a data set."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.table import Table

from ...base.errors import printable
from ...base.files import check_writable
from ..options.common import AsJson
from ..options.datasets import DatasetArgument, SeedOption, read_dataset
from ..options.reading import ColumnsOption, OffsetOption, RateOption, SheetOption, UnitsOption
from ..printing.console import note, print_json, progress, stdout


def analyze(
    path: DatasetArgument,
    recordings: Annotated[
        int, typer.Option(metavar="N", help="Recordings of each activity to analyse; 0 for all.")
    ] = 10,
    seed: SeedOption = 0,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Draw the Hurst exponents in a .png, .svg or .pdf."),
    ] = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    offset: OffsetOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: AsJson = False,
) -> None:
    """Test each activity for stationarity, and estimate its fractal dimension."""
    from ...data import ReadOptions
    from ...learn.analysis import analyse

    if plot:
        from ...detect.plot import check_plot

        check_plot(plot, 1)
        check_writable(plot)
    dataset = read_dataset(
        [path], ReadOptions(rate=rate, units=units, offset=offset, columns=columns, sheet=sheet)
    )
    with progress("analysing") as report:
        figures = analyse(dataset, recordings=recordings, seed=seed, progress=report)
    if as_json:
        print_json(figures)
    else:
        _print_tables(figures)
    if plot:
        from ...learn.analysis.plot import plot_analysis

        plot_analysis(figures, plot)
        note(f"wrote {plot}")


def _print_tables(figures: dict[str, Any]) -> None:
    groups = [(printable(group["activity"]), group) for group in figures["activities"]]
    for key in ("daily_activities", "falls"):
        if (
            figures[key]
            and sum(g["is_fall"] == (key == "falls") for g in figures["activities"]) > 1
        ):
            groups.append((f"all {key.split('_')[0]}", figures[key]))

    tests = _table("n", "ADF", "KPSS", "ADF, diff.", "KPSS, diff.", "(p, q)", "d at limit")
    hurst = _table("ARFIMA H", "fd", "wavelet H", "fd", "summation H", "fd")
    for name, group in groups:
        shares = [f"{share:.0%}" for share in group["stationary"].values()]
        order, limited = str(group["commonest_order"]), f"{group['d_at_limit']:.0%}"
        tests.add_row(name, str(group["recordings"]), *shares, order, limited)
        estimates = (group[key] for key in ("arfima", "wavelet", "summation"))
        hurst.add_row(name, *(cell for estimate in estimates for cell in _cells(estimate)))
    paper = _table("ARFIMA H", "fd")
    for name, estimate in figures["paper"].items():
        paper.add_row(name, *_cells(estimate))

    console = stdout()
    name = printable(figures["dataset"])
    console.print(f"{name}: recordings that test as stationary, and the commonest ARFIMA order")
    console.print(tests)
    console.print("\nThe magnitude's Hurst exponent H, and its fractal dimension fd = 2 - H")
    console.print(hurst)
    console.print("\nFor comparison, Table 2 of Tahir et al. (2020), on UR Fall")
    console.print(paper)


def _table(*headings: str) -> Table:
    table = Table("activity", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for heading in headings:
        table.add_column(f" {heading}", justify="right")
    return table


def _cells(estimate: dict[str, float]) -> tuple[str, str]:
    return (
        f" {estimate['hurst']:.2f} ± {estimate['sd']:.2f}",
        f" {estimate['fractal_dimension']:.2f}",
    )
