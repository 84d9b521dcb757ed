"""What `train` and `evaluate` share: the data set and the method."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...base.errors import InputError, printable
from ...golden.methods import METHODS
from ..printing.console import progress

if TYPE_CHECKING:
    from ...data import Dataset, ReadOptions

_SETS = (
    "SisFall, FallAllD, HAPT, DSADS, Daphnet, UR Fall or UMAFall, as a folder or its zip; "
    "or a folder with a labels.csv."
)
DatasetArgument = Annotated[Path, typer.Argument(metavar="DATASET", help=_SETS)]
DatasetsArgument = Annotated[list[Path], typer.Argument(metavar="DATASET", help=_SETS)]
SeedOption = Annotated[int, typer.Option(help="Seeds every random choice.")]
WearersOption = Annotated[
    str | None, typer.Option(metavar="A,B", help="Use only these wearers' recordings.")
]
WithoutOption = Annotated[
    str | None, typer.Option(metavar="A,B", help="Leave these wearers' recordings out.")
]
METHOD_HELP = f"{', '.join(METHODS)}; with any settings after it, as in default,features=posture."


def read_dataset(
    paths: Sequence[Path],
    options: "ReadOptions",
    wearers: str | None = None,
    without: str | None = None,
) -> "Dataset":
    from ...data import join_datasets, load_dataset

    datasets = []
    for path in paths:
        with progress(printable(f"reading {path}")) as report:
            datasets.append(load_dataset(path, options, progress=report))
    dataset = join_datasets(datasets)
    kept = set(dataset.wearers) if wearers is None else _named(dataset, wearers)
    kept -= _named(dataset, without or "")
    if not kept:
        raise InputError("--wearers and --without leave no wearer; name at least one to use")
    return replace(dataset, trials=tuple(trial for trial in dataset if trial.wearer in kept))


def _named(dataset: "Dataset", names: str) -> set[str]:
    """The wearers in a list of names. Letter case and the set matter only to tell two apart."""
    found = set()
    owners = {trial.wearer: trial.set for trial in dataset}
    for name in filter(None, map(str.strip, names.split(","))):
        alike = {
            wearer
            for wearer, owner in owners.items()
            if wearer.casefold() in (name.casefold(), f"{owner}/{name}".casefold())
        }
        if len({owners[wearer] for wearer in alike}) > 1:
            raise InputError(
                f"several sets have a wearer {name!r}; say {' or '.join(sorted(alike))}"
            )
        if not alike:
            known = ", ".join(dataset.wearers[:40])
            raise InputError(f"{dataset.name} has no wearer {name[:40]!r}; choose from {known}")
        found |= alike & {name} or alike
    return found
