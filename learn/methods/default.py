"""Training the default method: a small network on real and augmented impacts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...data import Trial
from ...golden.errors import InputError
from ...golden.features import integer_features
from ...golden.methods import posture
from ...golden.methods.default import GAIN_SHIFT, INPUT_LIMIT, LIMIT, MAX_WIDTH, Network
from ...golden.methods.fractal_lda import APPROXIMATIONS, DIMENSIONS
from ...golden.model import Model
from ...golden.windower import Windowing
from ..augment import Augmentation
from ..examples import Examples, augmented_examples, joined, recorded_examples, training_set
from ..network import fit_network, quantise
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

# A daily activity with an impact and a turn of over 40°, such as dropping onto a bed or rolling
# over in it, is rare and the most like a fall. It gets more copies.
_WHOLE_TURN = posture.NAMES.index("turn0_7")
_LARGE_TURN = 700
# So does one with impacts all the time. Others run much harder, and may stop recording in
# mid-stride, which looks like coming to rest after a blow.
_STRIDING_HZ = 0.3
_RUNNING = Augmentation(vigour=(1, 2.2), cut_share=0.3, shortest_s=(0.05, 0.05))


@dataclass(frozen=True, kw_only=True)
class DefaultMethod(Method):
    name = "default"

    features: str = "all"
    """Or "no-fractal", or "posture" for neither fractal nor wavelet features."""
    impact_g: float = 1.35
    copies: int = 24
    """Augmented windows for each recording."""
    hidden1: int = 22
    hidden2: int = 16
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
        batches = [(self.copies, Augmentation())]
        if not trial.is_fall:
            if (recorded.inputs[:, _WHOLE_TURN] > _LARGE_TURN).any():
                batches.append((3 * self.copies, Augmentation()))
            elif len(recorded.inputs) > _STRIDING_HZ * trial.duration_s:
                batches.append((2 * self.copies, _RUNNING))
        copies = [
            augmented_examples(trial, self.windowing, count, rng, _describe, augmentation)
            for count, augmentation in batches
        ]
        return joined([recorded, *copies])

    def fit(self, prepared: Sequence[Examples], seed: int) -> Model:
        derived, falls = training_set(prepared)
        names = FEATURE_SETS[self.features]
        chosen = derived[:, [posture.NAMES.index(name) for name in names]]
        centre = np.rint(chosen.mean(axis=0)).clip(-LIMIT, LIMIT).astype(int)
        spread = np.maximum(chosen.std(axis=0), 1)
        gain = np.rint(INPUT_SCALE * 2**GAIN_SHIFT / spread).clip(1, LIMIT).astype(int)
        inputs = standardised(chosen, centre, gain)
        network = fit_network(
            inputs,
            falls,
            np.where(falls, self.fall_weight, 1),
            hidden=[width for width in (self.hidden1, self.hidden2) if width],
            rounds=self.rounds,
            noise=self.noise,
            decay=self.decay,
            seed=seed,
        )
        parameters = {"centre": centre, "gain": gain} | quantise(network, inputs, INPUT_SCALE)
        return fall_model(Network(names, parameters), self.windowing)


def _describe(windows: np.ndarray) -> np.ndarray:
    return posture.derived_features(integer_features(windows))


def standardised(derived: np.ndarray, centre: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """The network's inputs in standard deviations, scaled and clamped as on the device."""
    scaled = (derived - centre).clip(-LIMIT, LIMIT) * gain / 2**GAIN_SHIFT
    return scaled.clip(-INPUT_LIMIT, INPUT_LIMIT) / INPUT_SCALE


METHOD = DefaultMethod
