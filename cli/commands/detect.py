"""`fallcore detect`: find the falls in recordings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ...base.errors import InputError, printable
from ..options.common import AsJson, DesignName, EngineName, ModelName
from ..options.reading import ColumnsOption, RateOption, UnitsOption
from ..printing.console import note, print_json, progress

if TYPE_CHECKING:
    from ...data import Chunk, ReadOptions
    from ...detect.engines import Engine
    from ...detect.findings import Findings
    from ...detect.trace import Trace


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
    columns: ColumnsOption = None,
    as_json: AsJson = False,
) -> None:
    """Find the falls in recordings of an accelerometer worn at the waist."""
    from ...data import ReadOptions
    from ...detect.engines import open_engine
    from ...detect.trace import Trace
    from ...golden.detector import channels
    from ...golden.model import load_model
    from ...hdl.design import Design

    model = load_model(model_name)
    if threshold is not None:
        model = model.with_threshold(threshold)
    engine = open_engine(engine_name, model, Design.parse(design))
    options = ReadOptions(rate=rate, units=units, columns=columns, gyroscope=channels(model) > 3)
    if plot:
        from ...detect.plot import Sheet, check_plot, save_plot

        check_plot(plot, len(files))

    results: list[dict[str, Any]] = []
    sheets = []
    for number, path in enumerate(files, 1):
        trace = Trace() if plot else None
        label = path if len(files) == 1 else f"{path} ({number} of {len(files)})"
        try:
            findings = _scan(path, label, options, engine, trace)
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
        print_json({"recordings": results})
    if plot and sheets:
        save_plot(plot, sheets, model, engine_name)
        note(f"wrote {plot}")
    if any("error" in result for result in results):
        raise typer.Exit(2)


def _scan(
    path: str, label: str, options: "ReadOptions", engine: "Engine", trace: "Trace | None"
) -> "Findings":
    from ...data import open_recording
    from ...detect.findings import Findings, find_events
    from ...detect.mounting import Mounting

    mounting = Mounting()

    def columns(chunk: "Chunk") -> np.ndarray:
        """The accelerometer's, then the gyroscope's if the model asked for them."""
        if chunk.gyroscope is None:
            return chunk.samples
        mounting.add(chunk.samples)
        return np.hstack([chunk.samples, chunk.gyroscope])

    with progress(printable(label)) as report, open_recording(path, options, report) as reader:
        stretches = ((s.start_s, map(columns, s.chunks())) for s in reader.segments())
        events = find_events(engine, stretches, trace)
    warnings = list(reader.warnings)
    if doubt := mounting.doubt(engine.model):
        warnings.append(doubt)
        note(f"warning: {path}: {doubt}")
    return Findings(
        path=path,
        rate_hz=reader.rate_hz,
        duration_s=reader.duration_s,
        events=events,
        warnings=tuple(warnings),
    )
