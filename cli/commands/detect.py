"""`fallcore detect`: find the falls in recordings."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError, printable
from ...base.files import check_writable, note_inputs
from ..options.common import AsJson, DesignName, EngineName, ModelName
from ..options.reading import ColumnsOption, OffsetOption, RateOption, SheetOption, UnitsOption
from ..printing.console import note, print_json, progress


def detect(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="Recordings; - is standard input.")
    ],
    model_name: ModelName = "default",
    engine_name: EngineName = "rtl",
    design: DesignName = "fast",
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="SCORE",
            help="The score that counts as a fall, in place of the model's. "
            "A higher one gives fewer false alarms and misses more falls.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="OUT", help="Draw the recordings and falls in a .png, .svg or .pdf."),
    ] = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    offset: OffsetOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: AsJson = False,
) -> None:
    """Find the falls in recordings of a waist-worn accelerometer."""
    from ...data import ReadOptions
    from ...detect.run import prepare_engine, scan
    from ...detect.trace import Trace

    engine = prepare_engine(model_name, engine_name, design, threshold)
    options = ReadOptions(rate=rate, units=units, offset=offset, columns=columns, sheet=sheet)
    if plot:
        from ...detect.plot import Sheet, check_plot, save_plot

        check_plot(plot, len(files))
        note_inputs(*files)
        check_writable(plot)

    results: list[dict[str, Any]] = []
    sheets = []
    for number, path in enumerate(files, 1):
        trace = Trace() if plot else None
        label = path if len(files) == 1 else f"{path} ({number} of {len(files)})"
        try:
            with progress(printable(label)) as report:
                findings = scan(path, engine, options=options, progress=report, trace=trace)
        except InputError as error:
            note(f"error: {error}")
            results.append({"path": path, "error": str(error)})
            continue
        results.append(findings.as_json())
        if trace:
            sheets.append(Sheet(findings, trace))
        if not as_json:
            print(findings, flush=True)

    if as_json:
        print_json({"engine": engine.name, "recordings": results})
    if plot and sheets:
        save_plot(plot, sheets, engine.model, engine.name)
        note(f"wrote {plot}")
    if any("error" in result for result in results):
        raise typer.Exit(2)
