"""What every way of training offers to `train` and to cross-validation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ...base.errors import InputError
from ...data import Dataset, Trial
from ...golden.events import FALL, EventRule
from ...golden.methods import Classifier
from ...golden.model import Model
from ...golden.windower import Windowing
from .report import Report

HOLD_OFF_S = 5
"""Longer than a stumble, the impact and the rebound take together."""


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A subclass's fields are its settings: each an int, a float or a str, with a default.

    `prepare` sees one recording and can learn nothing from the others, so cross-validation runs it
    once for all folds. All that is fitted, scaled or chosen belongs in `fit`, which is given the
    training wearers only.
    """

    name: ClassVar[str]
    gyroscope: ClassVar[bool] = False
    report: ClassVar[Report] = Report()

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """The method with these settings. Override it if one setting moves another's default."""
        return cls(**settings)

    @abstractmethod
    def prepare(self, trial: Trial, rng: np.random.Generator) -> Any:
        """Whatever `fit` needs of one recording."""

    @abstractmethod
    def fit(self, prepared: Sequence[Any], seed: int) -> Model:
        """The same arguments give the same model."""

    def check_ready(self) -> None:  # noqa: B027 - most methods need nothing.
        """Raise now, before a data set is read, if something that `fit` needs is not installed."""

    def check_dataset(self, dataset: Dataset) -> None:
        """Refuse recordings that cannot teach a detector, or warn of too few."""
        require_daily_activity(dataset)

    def require(self, **ranges: tuple[float, float]) -> None:
        """Check settings against their limits, for `__post_init__`."""
        for key, (low, high) in ranges.items():
            if not low <= (value := getattr(self, key)) <= high:
                raise InputError(f"the setting {key} must be from {low} to {high}, not {value}")


@dataclass(frozen=True, kw_only=True)
class ResumableMethod(Method):
    """A method whose time goes in `fit`, which so reports progress and keeps a checkpoint."""

    @abstractmethod
    def fit(
        self,
        prepared: Sequence[Any],
        seed: int,
        progress: Callable[[float, float], None] = ...,
        checkpoint: Path | None = None,
    ) -> Model:
        """Carries on from `checkpoint` if it exists, to the model that one run would give."""


def require_daily_activity(dataset: Dataset) -> None:
    if all(trial.is_fall for trial in dataset):
        raise InputError(
            f"{dataset.name}: every recording is a fall, so nothing shows what is no fall; "
            "add recordings of daily activity, such as walking, sitting and lying down"
        )


def fall_model(classifier: Classifier, windowing: Windowing | None) -> Model:
    """A model that reports a fall when the score is at least zero."""
    return Model(classifier, (EventRule(FALL, 0, HOLD_OFF_S * classifier.rate_hz),), windowing)
