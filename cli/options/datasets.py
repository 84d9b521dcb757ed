"""What `train` and `evaluate` share: the data set and the method."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...base.errors import InputError
from ...golden.methods import METHODS
from ..printing.console import progress

if TYPE_CHECKING:
    from ...data import Dataset, ReadOptions

DatasetArgument = Annotated[
    Path,
    typer.Argument(
        metavar="DATASET",
        help="SisFall (a folder or its zip), UR Fall, UMAFall, or a folder with a labels.csv.",
    ),
]
SeedOption = Annotated[int, typer.Option(help="Seeds every random choice.")]
WearersOption = Annotated[
    str | None, typer.Option(metavar="A,B", help="Use only these wearers' recordings.")
]
WithoutOption = Annotated[
    str | None, typer.Option(metavar="A,B", help="Leave these wearers' recordings out.")
]
METHOD_HELP = f"{', '.join(METHODS)}; with any settings after it, as in default,features=posture."


def read_dataset(
    path: Path, options: "ReadOptions", wearers: str | None = None, without: str | None = None
) -> "Dataset":
    from ...data import load_dataset

    with progress("reading") as report:
        dataset = load_dataset(path, options, progress=report)
    kept = set(dataset.wearers) if wearers is None else _named(dataset, wearers)
    kept -= _named(dataset, without or "")
    if not kept:
        raise InputError("--wearers and --without leave no wearer; name at least one to use")
    return replace(dataset, trials=tuple(trial for trial in dataset if trial.wearer in kept))


def _named(dataset: "Dataset", names: str) -> set[str]:
    """The wearers in a list of names. Letter case matters only where it tells two apart."""
    found = set()
    for name in filter(None, map(str.strip, names.split(","))):
        alike = {wearer for wearer in dataset.wearers if wearer.casefold() == name.casefold()}
        if not alike:
            known = ", ".join(dataset.wearers[:40])
            raise InputError(f"{dataset.name} has no wearer {name[:40]!r}; choose from {known}")
        found |= alike & {name} or alike
    return found
