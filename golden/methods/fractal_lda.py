"""The published method: a linear discriminant on 14 wavelet and fractal features."""

from typing import Any

import numpy as np

from ..events import SCORE_FRACTION
from ..features import integer_features
from ..formats import FORMATS
from .base import Accelerate, Gateware, WindowClassifier

APPROXIMATIONS = tuple(f"a4_{k}" for k in range(8))
DIMENSIONS = tuple(f"fd{level}" for level in range(1, 5))
FEATURES = (*APPROXIMATIONS, "mean", "variance", *DIMENSIONS)
COLUMNS = tuple(FORMATS.names.index(name) for name in FEATURES)

SHIFT = 24
WEIGHT_SCALES = 2.0 ** -(SHIFT + SCORE_FRACTION) / FORMATS.scales[list(COLUMNS)]
"""Multiply the integer weights by these to get the score per g, g² or unit."""


class FractalLda(WindowClassifier):
    """score = saturate((Σ weights[i] · word[columns[i]] >> SHIFT) + bias).

    No weights can overflow 64 bits: `variance` is under 2**31 and the other 13 words together
    are too.
    """

    method = "fractal-lda"
    gateware = WindowClassifier.gateware | Gateware.DISCRIMINANT
    columns = COLUMNS

    def unpack(self) -> None:
        self.require_features(FEATURES)
        self.weights = self.take("weights", np.int32, (len(FEATURES),))
        self.bias = int(self.take("bias", np.int32, (1,))[0])

    def c_constants(self) -> dict[str, Any]:
        return {"method_columns": COLUMNS, "method_shift": SHIFT}

    def scores(
        self,
        words: np.ndarray,
        samples: np.ndarray | None = None,
        accelerate: Accelerate = integer_features,
    ) -> np.ndarray:
        total = words[:, self.columns].astype(np.int64) @ self.weights
        return np.clip((total >> SHIFT) + self.bias, -(2**31), 2**31 - 1).astype(np.int32)

    def float_scores(self, features: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        weights = self.weights * WEIGHT_SCALES
        return features[:, self.columns] @ weights + self.bias / 2**SCORE_FRACTION


CLASSIFIER = FractalLda
