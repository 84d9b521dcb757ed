"""A stack of random vector functional link networks, on each axis's wavelet and Hurst features."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pywt

from ..events import SCORE_FRACTION
from ..features import integer_features
from ..formats import COUNT_BITS, COUNTS_PER_G, FORMATS, FULL_SCALE, WINDOW
from . import curves, gravity_frame, hurst
from .base import Accelerate, WindowClassifier
from .curves import FRACTION, ONE
from .fractal_lda import APPROXIMATIONS
from .gravity_frame import FRAMES, in_frame

FEATURES = {
    frame: tuple(f"{name}_{axis}" for axis in axes for name in (*APPROXIMATIONS, "hurst"))
    for frame, axes in FRAMES.items()
}
WIDTH = len(FEATURES["sensor"])
ACTIVATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "hardlim": lambda z: (z >= 0).astype(z.dtype),
    "sign": np.sign,
    "sine": np.sin,
    "tribas": lambda z: np.maximum(1 - np.abs(z), 0),
    "radbas": lambda z: np.exp(-z * z),
}
"""A model file names each by its place here."""
HARDLIM, SIGN, SINE, TRIBAS, RADBAS = range(len(ACTIVATIONS))

LIFT = FULL_SCALE // 2
"""An axis is clamped to ± this and raised by it. The magnitude of (axis, 0, 0) is then the axis."""
_COLUMNS = [FORMATS.names.index(name) for name in APPROXIMATIONS]
_MEAN = FORMATS.names.index("mean")
_WORD_FRACTION = FORMATS.words[_COLUMNS[0]].fraction_bits
# Four levels multiply a constant by four, just what the mean's two more fraction bits stand for.
LIFT_IN_MEAN = LIFT << FORMATS.words[_MEAN].fraction_bits - COUNT_BITS
WORD_SHIFT = _WORD_FRACTION - FRACTION

LIMIT = 32767
GAIN_SHIFT = 12
INPUT_LIMIT = 4 * ONE
WEIGHT_SHIFT = 7
PRODUCT_SHIFT = 6
"""Dropped from each product with an output weight, so that their sum fits 32 bits."""
MAX_SHIFT = 20
MAX_MEMBERS = 15
MAX_NEURONS = 256

QUARTERS_SHIFT = 12
QUARTERS_PER_RADIAN = round(2 / np.pi * 2**QUARTERS_SHIFT)
SINE_TABLE = curves.tabulate(lambda quarters: np.sin(quarters * np.pi / 2), 1)
RADBAS_TABLE = curves.tabulate(ACTIVATIONS["radbas"], 3)


def axis_features(samples: np.ndarray, accelerate: Accelerate = integer_features) -> np.ndarray:
    """FEATURES of each window, with FRACTION fraction bits. The accelerator does the wavelets."""
    axes = np.clip(samples, -LIFT, LIFT).transpose(0, 2, 1).reshape(-1, WINDOW)
    lifted = np.zeros((len(axes), WINDOW, 3), dtype=np.int16)
    lifted[..., 0] = axes + LIFT
    words = accelerate(lifted).astype(np.int64)
    approximations = words[:, _COLUMNS] + (words[:, [_MEAN]] - LIFT_IN_MEAN) >> WORD_SHIFT
    return np.column_stack([approximations, hurst.integer_hurst(axes)]).reshape(-1, WIDTH)


def float_axis_features(samples: np.ndarray) -> np.ndarray:
    """The same from PyWavelets, in g or no unit."""
    axes = np.clip(samples, -LIFT, LIFT).transpose(0, 2, 1).reshape(-1, WINDOW)
    approximations = axes / COUNTS_PER_G
    for _ in range(FORMATS.levels):
        approximations, _ = pywt.dwt(approximations, FORMATS.wavelet, "periodization")
    return np.column_stack([approximations, hurst.summation_hurst(axes)]).reshape(-1, WIDTH)


def activate(activation: int, sums: np.ndarray) -> np.ndarray:
    """One of ACTIVATIONS in integers."""
    if activation == HARDLIM:
        return ONE * (sums >= 0)
    if activation == SIGN:
        return ONE * np.sign(sums)
    if activation == TRIBAS:
        return np.maximum(ONE - np.abs(sums), 0)
    if activation == RADBAS:
        return curves.look_up(RADBAS_TABLE, np.abs(sums))
    phase = sums * QUARTERS_PER_RADIAN >> QUARTERS_SHIFT
    size = curves.look_up(SINE_TABLE, ONE - np.abs(phase % (2 * ONE) - ONE))
    return np.where(phase & 2 * ONE, -size, size)


class Network(NamedTuple):
    """One RVFL network. `output` weighs the inputs (the direct links), the neurons, and a one."""

    weights: np.ndarray
    bias: np.ndarray
    output: np.ndarray
    activation: int
    shift: int

    def exact(self, inputs: np.ndarray) -> np.ndarray:
        sums = (inputs @ self.weights.T >> WEIGHT_SHIFT) + self.bias
        links = np.column_stack([inputs, activate(self.activation, sums), np.full(len(sums), ONE)])
        return (links * self.output >> PRODUCT_SHIFT).sum(axis=1) >> self.shift

    def real(self, inputs: np.ndarray) -> np.ndarray:
        sums = inputs @ self.weights.T / 2**WEIGHT_SHIFT + self.bias / ONE
        neurons = list(ACTIVATIONS.values())[self.activation](sums)
        links = np.column_stack([inputs, neurons, np.ones(len(sums))])
        return links @ self.output / 2 ** (PRODUCT_SHIFT + self.shift)


class RvflStack(WindowClassifier):
    """Base networks, and last a meta-learner that takes their outputs.

    Input i is clamp(clamp(feature - centre[i], ±LIMIT) · gain[i] >> GAIN_SHIFT, ±INPUT_LIMIT), and
    the base networks' outputs are clamped alike. The score is near 1 for a fall, else near -1.
    """

    method = "rvfl"
    needs_samples = True

    def unpack(self) -> None:
        self.frame = self.require_frame(FEATURES)
        self.centre = self.take("centre", np.int16, (WIDTH,))
        self.gain = self.take("gain", np.int16, (WIDTH,))
        activations = self.take("activations", np.int8, (range(2, MAX_MEMBERS + 2),), (0, RADBAS))
        shifts = self.take("shifts", np.int8, activations.shape, (0, MAX_SHIFT))
        networks = []
        for n, (activation, shift) in enumerate(np.column_stack([activations, shifts]).tolist()):
            inputs = WIDTH if n < len(shifts) - 1 else n
            weights = self.take(f"weights{n}", np.int8, (range(1, MAX_NEURONS + 1), inputs))
            bias = self.take(f"bias{n}", np.int16, (len(weights),))
            output = self.take(f"output{n}", np.int16, (inputs + len(weights) + 1,))
            networks.append(Network(weights, bias, output, activation, shift))
        *self._members, self._meta = networks

    def c_constants(self) -> dict[str, Any]:
        return {
            "method_features_count": WIDTH,
            "method_gain_shift": GAIN_SHIFT,
            "method_input_limit": INPUT_LIMIT,
            "method_lift": LIFT,
            "method_lift_in_mean": LIFT_IN_MEAN,
            "method_limit": LIMIT,
            "method_product_shift": PRODUCT_SHIFT,
            "method_weight_shift": WEIGHT_SHIFT,
            "method_word_shift": WORD_SHIFT,
            "method_hardlim": HARDLIM,
            "method_sign": SIGN,
            "method_tribas": TRIBAS,
            "method_radbas": RADBAS,
            "method_quarters_per_radian": QUARTERS_PER_RADIAN,
            "method_quarters_shift": QUARTERS_SHIFT,
            "method_radbas_table": RADBAS_TABLE,
            "method_sine_table": SINE_TABLE,
            "model_gravity_frame": self.frame == "gravity",
            **gravity_frame.C_CONSTANTS,
            **curves.C_CONSTANTS,
            **hurst.C_CONSTANTS,
        }

    def scores(
        self,
        words: np.ndarray,
        samples: np.ndarray | None = None,
        accelerate: Accelerate = integer_features,
    ) -> np.ndarray:
        assert samples is not None
        offsets = (axis_features(in_frame(samples, self.frame), accelerate) - self.centre).clip(
            -LIMIT, LIMIT
        )
        inputs = (offsets * self.gain >> GAIN_SHIFT).clip(-INPUT_LIMIT, INPUT_LIMIT)
        opinions = np.column_stack([member.exact(inputs) for member in self._members])
        score = self._meta.exact(opinions.clip(-INPUT_LIMIT, INPUT_LIMIT))
        return (score >> FRACTION - SCORE_FRACTION).astype(np.int32)

    def float_scores(self, features: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        assert samples is not None
        limit = INPUT_LIMIT / ONE
        real = float_axis_features(in_frame(samples, self.frame))
        offsets = (real * ONE - self.centre).clip(-LIMIT, LIMIT) / ONE
        inputs = (offsets * self.gain / 2**GAIN_SHIFT).clip(-limit, limit)
        opinions = np.column_stack([member.real(inputs) for member in self._members])
        return self._meta.real(opinions.clip(-limit, limit))


CLASSIFIER = RvflStack
