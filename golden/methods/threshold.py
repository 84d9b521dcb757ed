"""The baseline that any detector must beat: a fall is a hard enough impact."""

from typing import Any

import numpy as np

from ..events import SCORE_FRACTION
from ..features import integer_features
from ..formats import FORMATS
from .base import Accelerate, WindowClassifier

COLUMN = FORMATS.names.index("largest")
SHIFT = FORMATS.words[COLUMN].fraction_bits - SCORE_FRACTION


class Threshold(WindowClassifier):
    """score = (word[largest] >> SHIFT) - level: how far the peak is above the level, in g."""

    method = "threshold"

    def unpack(self) -> None:
        self.require_features(["largest"])
        self.level = int(self.take("level", np.int32, (1,), (0, 32 << SCORE_FRACTION))[0])

    def c_constants(self) -> dict[str, Any]:
        return {"method_column": COLUMN, "method_shift": SHIFT}

    def scores(
        self,
        words: np.ndarray,
        samples: np.ndarray | None = None,
        accelerate: Accelerate = integer_features,
    ) -> np.ndarray:
        return ((words[:, COLUMN] >> SHIFT) - self.level).astype(np.int32)

    def float_scores(self, features: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        return features[:, COLUMN] - self.level / 2**SCORE_FRACTION


CLASSIFIER = Threshold
