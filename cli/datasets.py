"""What `train` and `evaluate` share: the data set and the method."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..golden.errors import InputError
from ..golden.methods import METHODS
from .console import progress

if TYPE_CHECKING:
    from ..data import Dataset, ReadOptions

DatasetArgument = Annotated[
    Path,
    typer.Argument(
        metavar="DATASET",
        help="SisFall (a folder or its zip), UR Fall, UMAFall, or a folder with a labels.csv.",
    ),
]
SeedOption = Annotated[int, typer.Option(help="Seeds every random choice.")]
METHOD_HELP = f"{', '.join(METHODS)}; with any settings after it, as in default,features=posture."


def read_dataset(path: Path, options: "ReadOptions") -> "Dataset":
    from ..data import load_dataset

    with progress("reading") as report:
        return load_dataset(path, options, progress=report)


def check_writable(path: Path) -> None:
    """Refuse an output that cannot be written, before the minutes of work that would go into it."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not path.is_char_device() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {path}: {folder} is no folder you can write in")
