"""Training a method on a data set, whole or fold by fold."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

from ..base.cache import digest
from ..base.errors import InputError
from ..base.progress import Progress, quiet
from ..data import Dataset, Trial
from ..golden.model import Model
from .episodes import one_fall_each
from .methods import Method
from .methods.base import ResumableMethod

MAX_SEED = 2**32 - 1
_BATCH = 32
_WORTH_A_PROCESS = 400
"""Recordings that take longer to prepare than another process takes to start."""


def check_seed(seed: int) -> None:
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"--seed must be from 0 to {MAX_SEED}, not {seed}")


def trial_rng(trial: Trial, *seeds: int) -> np.random.Generator:
    """Random numbers for one recording that do not depend on which others are in the set."""
    return np.random.default_rng([*seeds, zlib.crc32(trial.name.encode(errors="replace"))])


def train(
    dataset: Dataset,
    method: Method,
    *,
    seed: int = 0,
    progress: Progress = quiet,
    checkpoint: Path | None = None,
) -> Model:
    """A model fitted to every recording of the set. Only long trainings use `checkpoint`."""
    dataset = one_fall_each(dataset)
    share = 0 if isinstance(method, ResumableMethod) else 0.85
    prepared = prepare(dataset, method, seed, lambda done, total: progress(share * done, total))
    model = fit(dataset, method, prepared, seed, progress=progress, checkpoint=checkpoint)
    progress(1, 1)
    return model


def fold_models(
    dataset: Dataset,
    method: Method,
    prepared: Sequence[Any],
    folds: Sequence[Sequence[str]],
    seed: int = 0,
) -> Iterator[tuple[Model, list[Trial]]]:
    """For each fold, a model trained on the other folds, and the recordings it has not seen."""
    for wearers in folds:
        model = fit(dataset, method, prepared, seed, leave_out=wearers)
        yield model, [trial for trial in dataset.trials if trial.wearer in wearers]


def prepare(
    dataset: Dataset, method: Method, seed: int = 0, progress: Progress = quiet
) -> list[Any]:
    """What the method needs of each recording, whichever fold that will be in."""
    check_seed(seed)
    method.check_dataset(dataset)
    trials = dataset.trials
    jobs = max(1, min(cpu_count(), len(trials) // _WORTH_A_PROCESS))
    batches = Parallel(1 if isinstance(method, ResumableMethod) else jobs, return_as="generator")(
        delayed(_prepare_batch)(method, trials[at : at + _BATCH], seed)
        for at in range(0, len(trials), _BATCH)
    )
    prepared: list[Any] = []
    for batch in batches:
        prepared += batch
        progress(len(prepared), len(trials))
    return prepared


def _prepare_batch(method: Method, trials: Sequence[Trial], seed: int) -> list[Any]:
    with threadpool_limits(1):
        return [method.prepare(trial, trial_rng(trial, seed)) for trial in trials]


def fit(
    dataset: Dataset,
    method: Method,
    prepared: Sequence[Any],
    seed: int = 0,
    leave_out: Sequence[str] = (),
    *,
    progress: Progress = quiet,
    checkpoint: Path | None = None,
) -> Model:
    """A model from all wearers but those left out, with a record of what it was trained on."""
    rows = [row for row, trial in enumerate(dataset.trials) if trial.wearer not in leave_out]
    trials = [dataset.trials[row] for row in rows]
    # One thread is the quickest for matrices this small, and adds in the same order every time.
    with threadpool_limits(1):
        if isinstance(method, ResumableMethod):
            model = method.fit([prepared[row] for row in rows], seed, progress, checkpoint)
        else:
            model = method.fit([prepared[row] for row in rows], seed)
    record = record_of(dataset.name, trials, seed) | {"settings": asdict(method)}
    return replace(model, training=record | model.training)


def record_of(name: str, trials: Sequence[Trial], seed: int) -> dict[str, Any]:
    """What a model file says of the recordings that it was trained on."""
    return {
        "dataset": name,
        "wearers": sorted({trial.wearer for trial in trials}),
        "recordings": len(trials),
        "falls": sum(trial.is_fall for trial in trials),
        "digest": digest(
            *(digest(trial.samples.tobytes(), str(trial.impact_s)) for trial in trials)
        ),
        "seed": seed,
        "fallcore": version("fallcore"),
    }
