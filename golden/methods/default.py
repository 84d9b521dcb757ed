"""The default method: wavelet, fractal, posture and motion features into an integer network."""

from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError
from ..events import SCORE_FRACTION
from ..features import integer_features
from . import motion, posture
from .base import Accelerate, Gateware, WindowClassifier

GAIN_SHIFT = 12
INPUT_LIMIT = 2047
"""Inputs are clamped to eight standard deviations, so that no odd one can outvote the rest."""
LIMIT = 32767
MAX_LAYERS = 4
MAX_WIDTH = 128
MAX_SHIFT = 24

NAMES = (*posture.NAMES, *motion.NAMES)
"""The catalogue, from which a model picks its inputs by name."""


def catalogue(words: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """NAMES for each window, as int32 with `posture.FRACTION` fraction bits."""
    return np.hstack([posture.derived_features(words), motion.motion_features(words, samples)])


class Layer(NamedTuple):
    """out[j] = ((Σ weights[j][i] · in[i] + (1 << shift >> 1)) >> shift) + bias[j].

    Weights have 8 bits and inputs 16, so MAX_WIDTH products stay within 2**29.
    """

    weights: np.ndarray
    bias: np.ndarray
    shift: int


class Network(WindowClassifier):
    """A multilayer perceptron in 32-bit arithmetic.

    1. Input i is the derived feature f = NAMES[inputs[i]], standardised:
       clamp(clamp(f - centre[i], ±LIMIT) · gain[i] >> GAIN_SHIFT, ±INPUT_LIMIT).
    2. Each layer follows; the outputs of all but the last are clamped to 0..LIMIT.
    3. The last layer's one output is the score: the log-odds of a fall.
    """

    method = "default"
    needs_samples = True
    gateware = WindowClassifier.gateware | Gateware.NETWORK

    def unpack(self) -> None:
        for name in self.features:
            if name not in NAMES:
                raise InputError(f"the method default has no feature {name[:40]!r}")
        if not self.features or len(set(self.features)) < len(self.features):
            raise InputError("'features' must name at least one feature, and none twice")
        self.inputs = [NAMES.index(name) for name in self.features]
        width = len(self.inputs)
        self.centre = self.take("centre", np.int16, (width,))
        self.gain = self.take("gain", np.int16, (width,))
        shifts = self.take("shifts", np.int8, (range(1, MAX_LAYERS + 1),), (0, MAX_SHIFT))
        self.layers: list[Layer] = []
        for index, shift in enumerate(shifts.tolist()):
            outputs = 1 if index == len(shifts) - 1 else range(1, MAX_WIDTH + 1)
            weights = self.take(f"weights{index}", np.int8, (outputs, width))
            width = len(weights)
            self.layers.append(Layer(weights, self.take(f"bias{index}", np.int16, (width,)), shift))

    @property
    def uses_motion(self) -> bool:
        """False for a model that needs nothing but the accelerator's words."""
        return max(self.inputs) >= len(posture.NAMES)

    @property
    def size_bytes(self) -> int:
        return super().size_bytes + len(self.inputs)

    def c_constants(self) -> dict[str, Any]:
        return {
            "model_inputs": self.inputs,
            "method_gain_shift": GAIN_SHIFT,
            "method_input_limit": INPUT_LIMIT,
            "method_limit": LIMIT,
            "model_uses_motion": self.uses_motion,
            **posture.C_CONSTANTS,
            **motion.C_CONSTANTS,
        }

    def scores(
        self,
        words: np.ndarray,
        samples: np.ndarray | None = None,
        accelerate: Accelerate = integer_features,
    ) -> np.ndarray:
        if self.uses_motion:
            return self.scores_of(catalogue(words, _given(samples)))
        return self.scores_of(posture.derived_features(words))

    def standardise(self, derived: np.ndarray) -> np.ndarray:
        """The first layer's inputs, from rows of the catalogue."""
        offsets = derived[:, self.inputs].astype(np.int32) - self.centre
        scaled = (offsets.clip(-LIMIT, LIMIT) * self.gain) >> GAIN_SHIFT
        return scaled.clip(-INPUT_LIMIT, INPUT_LIMIT)

    def scores_of(self, derived: np.ndarray) -> np.ndarray:
        """A score for each row of the catalogue."""
        values = self.standardise(derived)
        for weights, bias, shift in self.layers:
            outputs = ((values @ weights.T + (1 << shift >> 1)) >> shift) + bias
            values = outputs.clip(0, LIMIT)
        return outputs[:, 0]

    def float_scores(self, features: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        derived = posture.float_derived_features(features)
        if self.uses_motion:
            derived = np.hstack([derived, motion.float_motion_features(_given(samples))])
        derived = derived[:, self.inputs] * 2**posture.FRACTION
        scaled = (derived - self.centre).clip(-LIMIT, LIMIT) * self.gain / 2**GAIN_SHIFT
        values = scaled.clip(-INPUT_LIMIT, INPUT_LIMIT)
        for weights, bias, shift in self.layers:
            outputs = values @ weights.T / 2**shift + bias
            values = outputs.clip(0, LIMIT)
        return outputs[:, 0] / 2**SCORE_FRACTION


def _given(samples: np.ndarray | None) -> np.ndarray:
    if samples is None:
        raise InputError("this model needs each window's samples as well as its words")
    return samples


CLASSIFIER = Network
