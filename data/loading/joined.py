"""Several data sets as one."""

from collections.abc import Sequence
from dataclasses import replace

from ...base.errors import InputError
from .dataset import Dataset


def join_datasets(datasets: Sequence[Dataset]) -> Dataset:
    """Wearers become `SET/WEARER`, since two sets may use one name for different people."""
    if len(datasets) == 1:
        return datasets[0]
    names = [dataset.name for dataset in datasets]
    if not names:
        raise InputError("there is no data set; name at least one")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two of the data sets are called {name}; give it once, or rename one")
    return Dataset(
        name=" + ".join(names),
        trials=tuple(
            replace(trial, set=dataset.name, wearer=f"{dataset.name}/{trial.wearer}")
            for dataset in datasets
            for trial in dataset
        ),
        skipped=tuple(reason for dataset in datasets for reason in dataset.skipped),
        wearers_known=all(dataset.wearers_known for dataset in datasets),
    )
