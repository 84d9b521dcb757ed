"""Scoring a model on a data set, or a method by cross-validation."""

import logging
from collections.abc import Callable
from dataclasses import asdict, replace

from ..base.errors import InputError
from ..base.progress import Progress, quiet
from ..data import Dataset, Trial
from ..data.stream import to_counts
from ..golden.detector import Detector, Engine
from ..golden.events import SCORE_FRACTION
from ..golden.model import Model
from .augment import random_rotation
from .episodes import one_fall_each
from .folds import FOLDS, set_folds, wearer_folds
from .methods import Method, report_of
from .scoring.metrics import Figures, summarise
from .scoring.outcomes import TOLERANCE_S, Outcome, run_trial
from .training import check_seed, fold_models, prepare, trial_rng

log = logging.getLogger(__name__)


def evaluate(
    dataset: Dataset,
    model: Model,
    *,
    engine: Callable[[Model], Engine] = Detector,
    tolerance_s: float = TOLERANCE_S,
    rotate: bool = False,
    seed: int = 0,
    progress: Progress = quiet,
) -> Figures:
    """The figures of a trained model. `rotate` first turns each recording at random, by `seed`."""
    _check(tolerance_s, seed)
    seen = _seen_wearers(dataset, model)
    if seen:
        log.warning(
            "the model was trained on %d of these %d wearers, so the figures flatter it; "
            "--method cross-validates",
            len(seen),
            len(dataset.wearers),
        )
    running, outcomes = engine(model), []
    total = len(dataset.trials) * (1 + report_of(model.method).passes)
    for trial in dataset.trials:
        outcomes.append(run_trial(running, turned(trial, seed) if rotate else trial, tolerance_s))
        progress(len(outcomes), total)
    details = {"wearers_in_training": seen}
    return _report(
        dataset,
        outcomes,
        running,
        rotate,
        details,
        lambda done, _: progress(len(outcomes) + done, total),
    )


def cross_validate(
    dataset: Dataset,
    method: Method,
    *,
    folds: int = FOLDS,
    leave_out: str | None = None,
    threshold: float | None = None,
    engine: Callable[[Model], Engine] = Detector,
    tolerance_s: float = TOLERANCE_S,
    rotate: bool = False,
    seed: int = 0,
    progress: Progress = quiet,
) -> Figures:
    """The figures of a method, each recording judged by a model that never saw its wearer.

    With `leave_out`, a fold is a whole data set: the one of that name, or for "set" each in turn.
    """
    _check(tolerance_s, seed)
    method.check_ready()
    dataset = one_fall_each(dataset)
    trials = dataset.trials
    split = set_folds(trials, leave_out) if leave_out else wearer_folds(trials, folds, seed)
    judged = {wearer for fold in split for wearer in fold}
    steps = len(trials) + sum(trial.wearer in judged for trial in trials)
    prepared = prepare(dataset, method, seed, lambda done, _: progress(done, steps))
    outcomes = []
    for model, unseen in fold_models(dataset, method, prepared, split, seed):
        running = engine(model if threshold is None else model.with_threshold(threshold))
        for trial in unseen:
            outcomes.append(
                run_trial(running, turned(trial, seed) if rotate else trial, tolerance_s)
            )
            progress(len(prepared) + len(outcomes), steps)
    outcomes.sort(key=lambda outcome: outcome.trial.name)
    details = {"folds": split, "leave_out": leave_out, "seed": seed, "settings": asdict(method)}
    return _report(dataset, outcomes, running, rotate, details)


def turned(trial: Trial, seed: int) -> Trial:
    """The recording as a sensor mounted at random would have taken it."""
    matrix = random_rotation(trial_rng(trial, seed, 1))
    segments = tuple(
        replace(
            segment,
            samples=to_counts(segment.samples @ matrix),
            gyroscope=None if segment.gyroscope is None else to_counts(segment.gyroscope @ matrix),
        )
        for segment in trial.segments
    )
    return replace(trial, segments=segments)


def _check(tolerance_s: float, seed: int) -> None:
    check_seed(seed)
    if not 0 < tolerance_s <= 3600:
        raise InputError(f"--tolerance must be above 0 and at most 3600 s, not {tolerance_s}")


def _seen_wearers(dataset: Dataset, model: Model) -> list[str]:
    trained, source = model.training.get("wearers"), model.training.get("dataset")
    if not isinstance(trained, list):
        return []
    # Only a wearer of several joined sets has the set in their name.
    known = {name for each in trained for name in (str(each), f"{source}/{each}")}
    return sorted(
        {
            trial.wearer
            for trial in dataset
            if f"{dataset.name}/{trial.wearer}" in known
            or (trial.wearer in known and trial.wearer.startswith(f"{trial.set}/"))
        }
    )


def _report(
    dataset: Dataset,
    outcomes: list[Outcome],
    engine: Engine,
    rotated: bool,
    details: Figures,
    progress: Progress = quiet,
) -> Figures:
    # A simulated device, like a real one, reports its events and none of its other decisions.
    exact = engine.exact if isinstance(engine, Detector) else None
    own = report_of(engine.model.method)
    return {
        "engine": getattr(engine, "name", None),  # A program's own engine may have no name.
        "dataset": dataset.name,
        "wearers": len({o.trial.wearer for o in outcomes}) if dataset.wearers_known else None,
        "method": engine.model.method,
        "threshold": engine.model.threshold / 2**SCORE_FRACTION,
        "tolerance_s": outcomes[0].tolerance_s,
        "rotated": rotated,
        **details,
        **summarise(outcomes, every_window=exact is not None and own.by_window),
        **own.figures(outcomes, exact, progress),
        "skipped": list(dataset.skipped),
    }
