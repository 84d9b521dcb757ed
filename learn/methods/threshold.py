"""Training the baseline: the peak magnitude that best parts falls from daily activities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import roc_curve

from ...data import Trial
from ...golden.methods.threshold import COLUMN, SHIFT, Threshold
from ...golden.model import Model
from ...golden.windower import Windowing
from ..examples import Examples, recorded_examples, training_set
from .base import Method, fall_model

WINDOWING = Windowing(mode="impact")


@dataclass(frozen=True, kw_only=True)
class ThresholdMethod(Method):
    """Maximises sensitivity plus specificity, per recording."""

    name = "threshold"

    def prepare(self, trial: Trial, rng: np.random.Generator) -> Examples:
        words, falls = recorded_examples(trial, WINDOWING)
        peak = (words[falls == trial.is_fall, COLUMN] >> SHIFT).max(initial=0)
        return Examples(np.array([peak]), np.array([trial.is_fall]))

    def fit(self, prepared: Sequence[Examples], seed: int) -> Model:
        peaks, falls = training_set(prepared)
        alarmed, found, levels = roc_curve(falls, peaks)
        level = levels[1:][(found - alarmed)[1:].argmax()]  # The first level is infinite.
        below = peaks[peaks < level]
        middle = (level + 1 + below.max()) // 2 if len(below) else level
        return fall_model(Threshold(["largest"], {"level": [int(middle)]}), WINDOWING)


METHOD = ThresholdMethod
