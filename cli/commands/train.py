"""`fallcore train`: fit a method to a data set, and write the model file."""

from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ...base.files import check_writable
from ..options.common import AsJson
from ..options.datasets import (
    METHOD_HELP,
    DatasetsArgument,
    SeedOption,
    WearersOption,
    WithoutOption,
    read_dataset,
)
from ..options.reading import ColumnsOption, OffsetOption, RateOption, SheetOption, UnitsOption
from ..printing.console import print_json, progress


def train(
    paths: DatasetsArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The model file to write.")
    ],
    method_name: Annotated[str, typer.Option("--method", help=METHOD_HELP)] = "default",
    start_from: Annotated[
        str | None,
        typer.Option(
            metavar="MODEL",
            help="Adapt this model, such as default, to a few recordings. They need no falls.",
        ),
    ] = None,
    seed: SeedOption = 0,
    wearers: WearersOption = None,
    without: WithoutOption = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where pre-impact saves its state, and resumes from.  "
            "[default: beside the model, until that is written]",
        ),
    ] = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    offset: OffsetOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: AsJson = False,
) -> None:
    """Train a model on every recording of one or more data sets."""
    from ...base.errors import printable
    from ...data import ReadOptions
    from ...golden.model import load_model, save_model
    from ...learn import training
    from ...learn.adaptation import adapt, check_adaptable
    from ...learn.methods import parse_method
    from ...learn.methods.base import ResumableMethod

    method = parse_method(method_name)
    start = load_model(start_from) if start_from is not None else None
    if start:
        if method != parse_method("default"):
            raise InputError("--start-from keeps that model's method and settings; drop --method")
        check_adaptable(start)
    training.check_seed(seed)
    method.check_ready()
    check_writable(output)
    resumable = isinstance(method, ResumableMethod)
    if checkpoint and not resumable:
        raise InputError(f"{method.name} trains too quickly to need --checkpoint; leave it out")
    if checkpoint and checkpoint.resolve() == output.resolve():
        raise InputError("the model would replace its --checkpoint; name two files")
    state = checkpoint or output.with_name(f"{output.name}.checkpoint.npz")
    if resumable:
        check_writable(state)
    options = ReadOptions(
        rate=rate,
        units=units,
        offset=offset,
        columns=columns,
        sheet=sheet,
        gyroscope=method.gyroscope,
    )
    dataset = read_dataset(paths, options, wearers, without)
    check_writable(output, *[state] * resumable)  # Only now are all the inputs known.
    with progress("training") as report:
        if start:
            model = adapt(dataset, start, seed=seed, progress=report)
        else:
            model = training.train(dataset, method, seed=seed, progress=report, checkpoint=state)
    save_model(model, output)
    if resumable and not checkpoint:
        state.unlink(missing_ok=True)

    size, record = model.classifier.size_bytes, model.training
    if as_json:
        print_json(
            {
                "path": str(output),
                "method": model.method,
                "features": model.classifier.features,
                "parameter_bytes": size,
                "training": {key: value for key, value in record.items() if key != "rehearsal"},
                "skipped": dataset.skipped,
            }
        )
    else:
        print(
            printable(
                f"wrote {output}: {model.method}, {size:,} bytes of parameters, from "
                f"{record['recordings']:,} recordings of {dataset.name} ({record['falls']:,} falls)"
            )
        )
