"""An MLP and an augmented RBF network, voting on a window and on copies fused with its cluster."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..decimator import as_samples
from ..events import SCORE_FRACTION, Decisions
from ..formats import COUNTS_PER_G, SENSOR_RATE_HZ
from ..windower import Windower, Windowing, Windows, strength
from . import curves, gravity_frame
from .base import StreamClassifier
from .curves import FRACTION, ONE
from .gravity_frame import FRAMES, in_frame

RATE_HZ = 20
BLOCK = SENSOR_RATE_HZ // RATE_HZ
LENGTH = 5 * RATE_HZ
HOLD = RATE_HZ
HAAR_BITS = 3
POINTS = -(-LENGTH >> HAAR_BITS)
FEATURES = {
    frame: tuple(f"a3_{k}_{axis}" for axis in axes for k in range(POINTS))
    for frame, axes in FRAMES.items()
}
WIDTH = len(FEATURES["sensor"])
FEATURE_LIMIT = 8 * COUNTS_PER_G

CENTROID_SHIFT = 3
"""A centroid's coordinates, and the deviations about them, are in units of this many bits."""
SHARPNESS_SHIFT = 20
MAX_SHARPNESS = 1 << 22
NOISE_MEAN = 510
NOISE_GAIN = round(2**16 / np.sqrt(4 * (256**2 - 1) / 12))
NOISE_SHIFT = 16
"""A draw is the sum of four random bytes. Times NOISE_GAIN, its deviation is 2**NOISE_SHIFT."""
SHARE_SHIFT = 8
KNOWLEDGE_SHARE = round(0.2 * 2**SHARE_SHIFT)
MAX_SIGNALS = 15
MAX_WIDTH = 64
MAX_SHIFT = 20
BIAS_LIMIT = 1 << 24

DECAY_TABLE = curves.tabulate(lambda z: np.exp(-z), 8)
SIGMOID_TABLE = curves.tabulate(lambda z: 1 / (1 + np.exp(-z)), 8)


class Trigger:
    """From the sensor stream to windows of ±2.5 s at 20 Hz, in chunks of any size.

    Tick t is the rounded mean of the BLOCK samples around t / 20 s. Peaks launch windows by the
    rule of the shared windower, so they are more than a second apart.
    """

    def __init__(self, windowing: Windowing) -> None:
        self._windower = Windower(windowing, length=LENGTH, hold=HOLD)
        self._waiting: np.ndarray | None = None

    def push(self, samples: np.ndarray) -> Windows:
        samples = as_samples(samples)
        if self._waiting is None and len(samples):
            self._waiting = np.repeat(samples[:1], BLOCK // 2, axis=0)
        if self._waiting is not None:
            samples = np.concatenate([self._waiting, samples])
            samples, self._waiting = np.split(samples, [len(samples) // BLOCK * BLOCK])
        sums = samples.reshape(-1, BLOCK, 3).sum(axis=1, dtype=np.int64)
        return self._windower.push((sums + BLOCK // 2) // BLOCK)


def haar_features(windows: np.ndarray, exact: bool = True) -> np.ndarray:
    """FEATURES in counts: three Haar levels of each axis, less the window's first sample.

    The filters are scaled to a gain of one, which makes each value the mean of eight samples.
    Level 3 pairs its odd value out with itself.
    """
    moves = windows.astype(np.int64) - windows[:, :1]
    whole = np.concatenate([moves, moves[:, LENGTH - (POINTS << HAAR_BITS) :]], axis=1)
    sums = whole.reshape(-1, POINTS, 1 << HAAR_BITS, 3).sum(axis=2).transpose(0, 2, 1)
    means = sums >> HAAR_BITS if exact else sums / 2**HAAR_BITS
    return means.reshape(-1, WIDTH).clip(-FEATURE_LIMIT, FEATURE_LIMIT)


@cache
def gck_noise(seed: int, signals: int, width: int) -> np.ndarray:
    """A row of nearly Gaussian draws from xorshift32 for each signal, scaled by 2**NOISE_SHIFT.

    Every window gets the same ones, so its score does not depend on the windows before it.
    """
    draws = []
    for _ in range(signals * width):
        seed ^= seed << 13 & 0xFFFFFFFF
        seed ^= seed >> 17
        seed ^= seed << 5 & 0xFFFFFFFF
        draws.append((sum(seed.to_bytes(4)) - NOISE_MEAN) * NOISE_GAIN)
    return np.array(draws, dtype=np.int64).reshape(signals, width)


class Layer(NamedTuple):
    """out[j] = (Σ weights[j][i] · in[i] >> shifts[j]) + bias[j], with FRACTION fraction bits."""

    weights: np.ndarray
    shifts: np.ndarray
    bias: np.ndarray

    def __call__(self, inputs: np.ndarray, exact: bool) -> np.ndarray:
        return _shifted(inputs @ self.weights.T, self.shifts, exact) + self.bias


class ArbfVote(StreamClassifier):
    """Layers 0 and 1 are the MLP; 2 and 3 take the clusters' memberships.

    The score is the median of both networks' outputs on all the signals, each near 1 for a fall
    and else near -1. So it has the majority's sign, and a tie goes to the surer side.
    """

    method = "arbf"
    rate_hz = RATE_HZ
    filter_delay_s = (BLOCK // 2 - 1) / SENSOR_RATE_HZ
    waits = LENGTH // 2 - 1

    def unpack(self) -> None:
        self.frame = self.require_frame(FEATURES)
        width, units = WIDTH, range(1, MAX_WIDTH + 1)
        most = int(strength([15 * COUNTS_PER_G]))
        level = int(self.take("level", np.int32, (1,), (0, most))[0])
        self._windowing = Windowing(threshold_g=(level / int(strength([COUNTS_PER_G]))) ** 0.5)
        seed = int(self.take("seed", np.int32, (1,), (1, 2**31 - 1))[0])
        signals = int(self.take("signals", np.int8, (1,), (0, MAX_SIGNALS))[0])
        self._noise = gck_noise(seed, signals, width)
        centroids = self.take("centroids", np.int8, (units, width))
        deviations = self.take("deviations", np.int8, centroids.shape, (0, 127))
        self._centroids = centroids.astype(np.int64) << CENTROID_SHIFT
        self._deviations = deviations.astype(np.int64) << CENTROID_SHIFT
        self.sharpness = self.take("sharpness", np.int32, (len(centroids),), (1, MAX_SHARPNESS))
        self.norms = (self._centroids**2).sum(axis=1).astype(np.int32)
        self._layers: list[Layer] = []
        for n in range(4):
            inputs = len(self._layers[-1].bias) if n % 2 else len(centroids) if n else width
            weights = self.take(f"weights{n}", np.int8, (1 if n % 2 else units, inputs))
            shifts = self.take(f"shifts{n}", np.int8, (len(weights),), (0, MAX_SHIFT))
            bias = self.take(f"bias{n}", np.int32, (len(weights),), (-BIAS_LIMIT, BIAS_LIMIT))
            self._layers.append(Layer(weights, shifts.astype(np.int64), bias))

    @property
    def size_bytes(self) -> int:
        return super().size_bytes + self.norms.nbytes

    def c_constants(self) -> dict[str, Any]:
        return {
            "model_norms": self.norms,
            "method_features_count": WIDTH,
            "method_block": BLOCK,
            "method_length": LENGTH,
            "method_hold": HOLD,
            "method_haar_bits": HAAR_BITS,
            "method_points": POINTS,
            "method_feature_limit": FEATURE_LIMIT,
            "method_centroid_shift": CENTROID_SHIFT,
            "method_sharpness_shift": SHARPNESS_SHIFT,
            "method_noise_mean": NOISE_MEAN,
            "method_noise_gain": NOISE_GAIN,
            "method_noise_shift": NOISE_SHIFT,
            "method_share_shift": SHARE_SHIFT,
            "method_knowledge_share": KNOWLEDGE_SHARE,
            "method_max_signals": MAX_SIGNALS,
            "method_decay_table": DECAY_TABLE,
            "method_sigmoid_table": SIGMOID_TABLE,
            "model_gravity_frame": self.frame == "gravity",
            **gravity_frame.C_CONSTANTS,
            **curves.C_CONSTANTS,
        }

    def listen(self, exact: bool = True) -> "_Listener":
        return _Listener(self, Trigger(self._windowing), exact)

    def scores(self, windows: np.ndarray, exact: bool = True) -> np.ndarray:
        """The score of each window of the `Trigger`. Unless `exact`, only the result is rounded."""
        signals = self._signals(haar_features(in_frame(windows, self.frame), exact), exact)
        exponents = self._exponents(signals, exact)
        memberships = (
            curves.look_up(DECAY_TABLE, exponents) if exact else np.exp(-exponents / ONE) * ONE
        )
        outputs = []
        for first, inputs in [(0, signals), (2, memberships)]:
            hidden, last = self._layers[first : first + 2]
            outputs.append(last(_sigmoid(hidden(inputs, exact), exact), exact)[..., 0])
        votes = np.sort(np.concatenate(outputs, axis=1), axis=1)
        middle = votes[:, len(self._noise)] + votes[:, len(self._noise) + 1]
        return (middle // 2 ** (1 + FRACTION - SCORE_FRACTION)).astype(np.int32)

    def _signals(self, features: np.ndarray, exact: bool) -> np.ndarray:
        """Each row of features, then its fusions with draws from its own cluster."""
        own = features[:, None]
        cluster = self._exponents(own, exact).argmin(axis=-1)
        noise = _shifted(self._deviations[cluster] * self._noise, NOISE_SHIFT, exact)
        pull = (self._centroids[cluster] + noise - own) * KNOWLEDGE_SHARE
        return np.concatenate([own, own + _shifted(pull, SHARE_SHIFT, exact)], axis=1)

    def _exponents(self, signals: np.ndarray, exact: bool) -> np.ndarray:
        """|signal - centroid|² / 2σ² for each cluster, whose membership is exp(-this)."""
        squares = (signals**2).sum(axis=-1, keepdims=True) + self.norms
        distances = squares - 2 * signals @ self._centroids.T
        return _shifted(distances * self.sharpness, SHARPNESS_SHIFT, exact)


class _Listener(NamedTuple):
    classifier: ArbfVote
    trigger: Trigger
    exact: bool

    def push(self, samples: np.ndarray) -> Decisions:
        start, impact, windows = self.trigger.push(samples)
        return Decisions(impact, start + LENGTH - 1, self.classifier.scores(windows, self.exact))

    def finish(self) -> Decisions:
        return Decisions(*np.empty((3, 0), dtype=np.int64))


def _shifted(values: np.ndarray, bits: int | np.ndarray, exact: bool) -> np.ndarray:
    return values >> bits if exact else values / 2.0**bits


def _sigmoid(sums: np.ndarray, exact: bool) -> np.ndarray:
    if not exact:
        return ONE * (1 + np.tanh(sums / ONE / 2)) / 2
    size = curves.look_up(SIGMOID_TABLE, np.abs(sums))
    return np.where(sums < 0, ONE - size, size)


CLASSIFIER = ArbfVote
