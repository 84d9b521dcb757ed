"""`fallcore train`: fit a method to a data set, and write the model file."""

from pathlib import Path
from typing import Annotated

import typer

from .console import print_json, progress
from .datasets import METHOD_HELP, DatasetArgument, SeedOption, check_writable, read_dataset
from .options import AsJson
from .reading import ColumnsOption, RateOption, UnitsOption


def train(
    path: DatasetArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The model file to write.")
    ],
    method_name: Annotated[str, typer.Option("--method", help=METHOD_HELP)] = "default",
    seed: SeedOption = 0,
    rate: RateOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    as_json: AsJson = False,
) -> None:
    """Train a model on every recording of a data set."""
    from ..data import ReadOptions
    from ..golden.model import save_model
    from ..learn import training
    from ..learn.methods import parse_method
    from .findings import printable

    method = parse_method(method_name)
    training.check_seed(seed)
    check_writable(output)
    options = ReadOptions(rate=rate, units=units, columns=columns, gyroscope=method.gyroscope)
    dataset = read_dataset(path, options)
    with progress("training") as report:
        model = training.train(dataset, method, seed=seed, progress=report)
    save_model(model, output)

    size, record = model.classifier.size_bytes, model.training
    if as_json:
        print_json(
            {
                "path": str(output),
                "method": model.method,
                "features": model.classifier.features,
                "parameter_bytes": size,
                "training": record,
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
