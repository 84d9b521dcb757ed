"""`fallcore evaluate`: score a model on a data set, or cross-validate a method by wearer."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError
from ...base.files import check_writable
from ..options.common import AsJson, DesignName, EngineName
from ..options.datasets import (
    METHOD_HELP,
    DatasetsArgument,
    SeedOption,
    WearersOption,
    WithoutOption,
    read_dataset,
)
from ..options.reading import ColumnsOption, OffsetOption, RateOption, SheetOption, UnitsOption
from ..printing.console import note, print_json, progress


def evaluate(
    paths: DatasetsArgument,
    model_name: Annotated[
        str | None,
        typer.Option("--model", help="Score this model file or shipped model.  [default: default]"),
    ] = None,
    method_name: Annotated[
        str | None, typer.Option("--method", help=f"Cross-validate this method: {METHOD_HELP}")
    ] = None,
    folds: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="Folds of wearers, for --method.  [default: 5, or one a wearer]"
        ),
    ] = None,
    leave_out: Annotated[
        str | None,
        typer.Option(
            metavar="set|NAME",
            help="Cross-validate by data set: judge each set, or the one named, with a model "
            "trained on the others.",
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="SCORE", help="The score that counts as a fall, in place of the model's."
        ),
    ] = None,
    tolerance: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", help="How near the impact an event must be to find a fall."
        ),
    ] = 2.0,
    rotate: Annotated[
        bool, typer.Option("--rotate", help="Turn each judged recording at random.")
    ] = False,
    seed: SeedOption = 0,
    wearers: WearersOption = None,
    without: WithoutOption = None,
    engine_name: EngineName = "golden",
    design: DesignName = "fast",
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT",
            help="Draw the confusion matrix, and falls found against false alarms, "
            "in a .png, .svg or .pdf.",
        ),
    ] = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    offset: OffsetOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: AsJson = False,
) -> None:
    """Score a model on data sets, or cross-validate a method."""
    from ...data import ReadOptions
    from ...detect.engines import open_engine
    from ...golden.model import load_model
    from ...hdl.design import Design
    from ...learn import evaluation
    from ...learn.folds import FOLDS
    from ...learn.methods import parse_method, report_of
    from ..printing.scorecard import headline, print_scorecard

    if leave_out is not None:
        if model_name is not None or folds is not None:
            raise InputError(
                "--leave-out trains a --method on whole sets; drop --model and --folds"
            )
        method_name = method_name or "default"
    if method_name is not None and model_name is not None:
        raise InputError("give --model to score a model or --method to cross-validate, not both")
    if method_name is None and folds is not None:
        raise InputError("--folds belongs to cross-validation; add --method, or leave it out")
    if plot:
        from ...detect.plot import check_plot

        check_plot(plot, 1)
        check_writable(plot)

    engine = partial(open_engine, engine_name, design=Design.parse(design))
    model = load_model(model_name or "default")
    if threshold is not None:
        model = model.with_threshold(threshold)
    engine(model)  # A wrong engine or design should stop us now, not after the training.
    run: Any
    if method_name is None:
        gyroscope = model.classifier.channels > 3
        run = partial(evaluation.evaluate, model=model)
    else:
        method = parse_method(method_name)
        method.check_ready()
        gyroscope = method.gyroscope
        run = partial(
            evaluation.cross_validate,
            method=method,
            leave_out=leave_out,
            threshold=threshold,
        )

    options = ReadOptions(
        rate=rate, units=units, offset=offset, columns=columns, sheet=sheet, gyroscope=gyroscope
    )
    dataset = read_dataset(paths, options, wearers, without)
    if method_name is not None:
        run = partial(run, folds=min(FOLDS, len(dataset.wearers)) if folds is None else folds)
    if plot:
        check_writable(plot)  # Only now are all the inputs known.
    with progress("scoring" if method_name is None else "cross-validating") as report:
        figures = run(
            dataset, engine=engine, tolerance_s=tolerance, rotate=rotate, seed=seed, progress=report
        )
    subject = {"model": model_name or "default"} if method_name is None else {}
    figures = subject | figures
    if as_json:
        print_json(figures)
    else:
        print_scorecard(figures)
    if plot:
        report_of(figures["method"]).plot(figures, headline(figures), plot)
        note(f"wrote {plot}")
