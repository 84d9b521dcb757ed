"""Training the default method: a small network on real and augmented impacts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...data import Trial
from ...golden.features import integer_features
from ...golden.methods import posture
from ...golden.methods.default import GAIN_SHIFT, INPUT_LIMIT, LIMIT, MAX_WIDTH, Network
from ...golden.methods.fractal_lda import APPROXIMATIONS, DIMENSIONS
from ...golden.model import Model
from ...golden.windower import Windowing
from ..augment import Augmentation
from ..examples import Examples, augmented_examples, joined, recorded_examples, training_set
from ..network import FloatNetwork, fit_network, quantise
from .base import Method, fall_model

INPUT_SCALE = 256
"""One standard deviation of an input."""

# Turns from the first segment, to the last, and between neighbours say as much as all 28 do.
_SPARE = [f"turn{i}_{j}" for i, j in posture.PAIRS if 0 < i < j - 1 < posture.SEGMENTS - 2]
_ALL = [name for name in posture.NAMES if name not in _SPARE]
FEATURE_SETS = {
    "all": _ALL,
    "no-fractal": [name for name in _ALL if name not in DIMENSIONS],
    "posture": [name for name in _ALL if name not in APPROXIMATIONS + DIMENSIONS],
}

_WHOLE_TURN = posture.NAMES.index("turn0_7")
_LARGEST = posture.NAMES.index("largest")
_RUNNING = Augmentation(vigour=(1, 2.2), cut_share=0.3, shortest_s=(0.05, 0.05))


class FloatModel(NamedTuple):
    """The trained network before its weights are rounded, and how its inputs are scaled."""

    names: list[str]
    centre: np.ndarray
    gain: np.ndarray
    network: FloatNetwork

    def scores(self, derived: np.ndarray) -> np.ndarray:
        """The log-odds, for rows of the whole catalogue with posture.FRACTION fraction bits."""
        inputs = _standardised(_columns(derived, self.names), self.centre, self.gain)
        return self.network.scores(inputs)


@dataclass(frozen=True, kw_only=True)
class DefaultMethod(Method):
    name = "default"

    features: str = "all"
    """Or "no-fractal", or "posture" for neither fractal nor wavelet features."""
    impact_g: float = 1.35
    copies: int = 24
    """Augmented windows for each recording."""
    hidden1: int = 22
    hidden2: int = 15
    rounds: int = 60
    noise: float = 0.2
    decay: float = 0.3
    fall_weight: float = 0.8
    """What a missed fall costs in training, where a false alarm costs one."""

    def __post_init__(self) -> None:
        if self.features not in FEATURE_SETS:
            raise InputError(
                f"the setting features must be one of {', '.join(FEATURE_SETS)}, "
                f"not {self.features!r}"
            )
        self.require(
            impact_g=(1, 15),
            copies=(0, 1000),
            hidden1=(1, MAX_WIDTH),
            hidden2=(0, MAX_WIDTH),
            rounds=(1, 10_000),
            noise=(0, 2),
            decay=(0, 100),
            fall_weight=(0.01, 100),
        )

    @property
    def windowing(self) -> Windowing:
        return Windowing(mode="impact", threshold_g=self.impact_g)

    def prepare(self, trial: Trial, rng: np.random.Generator) -> Examples:
        recorded = recorded_examples(trial, self.windowing, _describe)
        batches = [(1.0, Augmentation())]
        if not trial.is_fall:
            batches += _hard_cases(recorded.inputs, trial.duration_s)
        copies = [
            augmented_examples(trial, self.windowing, int(n * self.copies), rng, _describe, kind)
            for n, kind in batches
        ]
        return joined([recorded, *copies])

    def fit_float(self, examples: Examples, seed: int) -> FloatModel:
        names = FEATURE_SETS[self.features]
        chosen = _columns(examples.inputs, names)
        centre = np.rint(chosen.mean(axis=0)).clip(-LIMIT, LIMIT).astype(int)
        spread = np.maximum(chosen.std(axis=0), 1)
        gain = np.rint(INPUT_SCALE * 2**GAIN_SHIFT / spread).clip(1, LIMIT).astype(int)
        network = fit_network(
            _standardised(chosen, centre, gain),
            examples.falls,
            np.where(examples.falls, self.fall_weight, 1),
            hidden=[width for width in (self.hidden1, self.hidden2) if width],
            rounds=self.rounds,
            noise=self.noise,
            decay=self.decay,
            seed=seed,
        )
        return FloatModel(names, centre, gain, network)

    def fit(self, prepared: Sequence[Examples], seed: int) -> Model:
        examples = training_set(prepared)
        names, centre, gain, network = self.fit_float(examples, seed)
        inputs = _standardised(_columns(examples.inputs, names), centre, gain)
        parameters = {"centre": centre, "gain": gain} | quantise(network, inputs, INPUT_SCALE)
        return fall_model(Network(names, parameters), self.windowing)


def _hard_cases(derived: np.ndarray, duration_s: float) -> list[tuple[float, Augmentation]]:
    """More copies of a daily activity that could pass for a fall: a factor, and their kind."""
    features = derived / 2**posture.FRACTION
    if (features[:, _WHOLE_TURN] > 0.68).any():
        # An impact and a turn of over 40°, as in rolling over in bed: rare, and the most alike.
        return [(3, Augmentation())]
    if len(features) > 0.3 * duration_s:
        # Strides. Others run much harder, and may stop recording in mid-stride, which looks like
        # coming to rest after a blow.
        return [(2, _RUNNING)]
    if len(features) <= 3 and (features[:, _LARGEST] < 3).all():
        # Sitting down. SisFall's wearers lie down only from sitting, so without these every way
        # from standing to lying would be a fall.
        return [(0.5, Augmentation(recline=True))]
    return []


def _describe(windows: np.ndarray) -> np.ndarray:
    return posture.derived_features(integer_features(windows))


def _columns(derived: np.ndarray, names: Sequence[str]) -> np.ndarray:
    return derived[:, [posture.NAMES.index(name) for name in names]]


def _standardised(chosen: np.ndarray, centre: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """The network's inputs in standard deviations, scaled and clamped as on the device."""
    scaled = (chosen - centre).clip(-LIMIT, LIMIT) * gain / 2**GAIN_SHIFT
    return scaled.clip(-INPUT_LIMIT, INPUT_LIMIT) / INPUT_SCALE


METHOD = DefaultMethod
