"""`fallcore verilog`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError
from ..options.common import AsJson, DesignName
from ..options.reading import ColumnsOption, RateOption, UnitsOption
from ..printing.console import print_json

CORES = ("accelerator", "front-end", "detector")


def verilog(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write into.")],
    design: DesignName = "fast",
    core: Annotated[
        str,
        typer.Option(
            help="accelerator (windows in, features out), front-end (samples in, windows out) or "
            "detector (samples in, falls out)."
        ),
    ] = "accelerator",
    name: Annotated[
        str | None,
        typer.Option(help="Names the module, the files, the C macros and the FuseSoC core."),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(help="The detector's model: a file, or a shipped model's name."),
    ] = None,
    bus: Annotated[
        str,
        typer.Option(help="The detector's registers: none, axi-lite or wishbone."),
    ] = "none",
    flat: Annotated[
        bool, typer.Option("--flat", help="Write one module, not one for each block.")
    ] = False,
    recording: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Make the test vectors from this recording."),
    ] = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    as_json: AsJson = False,
) -> None:
    """Export the accelerator, the front end or the whole detector as Verilog.

    With it come a self-checking testbench, a FuseSoC core file and, but for the front end, a C
    header.
    """
    from ...boards import export
    from ...boards.stimulus import recorded_stream
    from ...data import ReadOptions
    from ...golden.model import load_model
    from ...hdl.design import Design

    core, bus = (text.strip().lower().replace("_", "-") for text in (core, bus))
    if core not in CORES:
        raise InputError(f"there is no core {core[:40]!r}; choose from {', '.join(CORES)}")
    if core != "detector" and (model or bus != "none"):
        raise InputError(f"the {core} has no model and no bus; add --core detector")
    if not recording and (rate or units or columns):
        raise InputError("--rate, --units and --columns say how to read a file; add --recording")

    chosen = Design.parse(design)
    options: dict[str, Any] = {"flat": flat} | ({} if name is None else {"name": name})
    if recording:
        reading = ReadOptions(rate=rate, units=units, columns=columns)
        options["samples"] = recorded_stream(recording, reading)
    if core == "accelerator":
        paths = export.export_core(chosen, output, **options)
    elif core == "front-end":
        paths = export.export_front_end(output, **options)
    else:
        loaded = load_model(model or "default")
        paths = export.export_detector(loaded, chosen, output, bus=bus, **options)
    if as_json:
        print_json({"core": core, "design": str(chosen), "files": [str(path) for path in paths]})
    else:
        print(*paths, sep="\n")
