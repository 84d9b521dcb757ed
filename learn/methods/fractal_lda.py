"""Training the published method: LDA on the 14 features of every sliding window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...base.errors import InputError
from ...data import Trial
from ...golden.events import SCORE_FRACTION
from ...golden.formats import FORMATS
from ...golden.methods.fractal_lda import COLUMNS, FEATURES, WEIGHT_SCALES, FractalLda
from ...golden.model import Model
from ...golden.windower import SLIDING
from ..examples import Examples, recorded_examples, training_set
from .base import Method, fall_model

# The eight approximations have lost their mean, so they sum to zero but for rounding. This keeps
# the discriminant from fitting that rounding with huge weights.
_RANK_TOLERANCE = 1e-2


@dataclass(frozen=True, kw_only=True)
class FractalLdaMethod(Method):
    name = "fractal-lda"

    priors: str = "equal"
    """Or "observed": the shares of the training windows."""

    def __post_init__(self) -> None:
        if self.priors not in ("equal", "observed"):
            raise InputError(f"the setting priors must be equal or observed, not {self.priors!r}")

    def prepare(self, trial: Trial, rng: np.random.Generator) -> Examples:
        return recorded_examples(trial, SLIDING)

    def discriminant(self) -> LinearDiscriminantAnalysis:
        priors = [0.5, 0.5] if self.priors == "equal" else None
        return LinearDiscriminantAnalysis(priors=priors, tol=_RANK_TOLERANCE)

    def fit(self, prepared: Sequence[Examples], seed: int) -> Model:
        words, falls = training_set(prepared)
        features = (words * FORMATS.scales)[:, COLUMNS]
        if not any(np.ptp(features[rows], axis=0).any() for rows in (falls, ~falls)):
            raise InputError("the training windows are all alike; add other recordings")
        lda = self.discriminant().fit(features, falls)
        values = np.append(lda.coef_[0] / WEIGHT_SCALES, lda.intercept_ * 2**SCORE_FRACTION)
        # A tiny training set can give vast weights. Shrinking them all changes no decision.
        values = np.rint(values / max(1, np.abs(values).max() / 2**30)).astype(np.int64)
        return fall_model(
            FractalLda(FEATURES, {"weights": values[:-1], "bias": values[-1:]}), SLIDING
        )


METHOD = FractalLdaMethod
