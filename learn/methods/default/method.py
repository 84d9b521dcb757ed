"""Fitting the default method's network to real and augmented impacts."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....data import Dataset, Trial
from ....golden.methods import motion, posture
from ....golden.methods.default import GAIN_SHIFT, INPUT_LIMIT, LIMIT, MAX_WIDTH, NAMES, Network
from ....golden.methods.fractal_lda import APPROXIMATIONS, DIMENSIONS
from ....golden.model import Model
from ....golden.windower import Windowing
from ...examples import Examples, training_set
from ...network import FloatNetwork, fit_network, quantise, random_network
from ..base import Method, fall_model
from .rehearsal import summarise
from .windows import USUAL_COPIES, Windows, training_windows

log = logging.getLogger(__name__)

INPUT_SCALE = 256
"""One standard deviation of an input."""

# Few inputs, each with a physical meaning, carry over to other labs. Given the whole catalogue, the
# network learns the shape of one lab's falls in detail, and misses another's.
_CHOSEN = [
    *("a4_3", "a4_4", "fd1", "fd4", "mean", "smallest", "log_variance", "log_tail_variance"),
    *("turn0_5", "turn0_7", "turn1_6", "turn1_7", "turn2_5", "turn3_7", "turn4_7", "turn5_7"),
    *("before0", "after7", *motion.NAMES),
]
FEATURE_SETS = {
    "all": _CHOSEN,
    "no-fractal": [name for name in _CHOSEN if name not in DIMENSIONS],
    "posture": [name for name in _CHOSEN if name not in APPROXIMATIONS + DIMENSIONS],
    "no-motion": [name for name in _CHOSEN if name in posture.NAMES],
    "catalogue": list(NAMES),
}
_SENSITIVE_NOISE = 2
"""The wavelet and fractal words vary most from sensor to sensor, so they get more noise."""
_MOST_WEIGHT = 4
"""Balancing never makes one set's windows count more than this many of another's."""
_ENOUGH_FALLS, _ENOUGH_HOURS = 200, 2


class FloatModel(NamedTuple):
    """The trained network before its weights are rounded, and how its inputs are scaled."""

    names: list[str]
    centre: np.ndarray
    gain: np.ndarray
    network: FloatNetwork

    def standardise(self, derived: np.ndarray) -> np.ndarray:
        """Rows of the catalogue in standard deviations, scaled and clamped as on the device."""
        offsets = (_columns(derived, self.names) - self.centre).clip(-LIMIT, LIMIT)
        scaled = (offsets * self.gain / 2**GAIN_SHIFT).clip(-INPUT_LIMIT, INPUT_LIMIT)
        return (scaled / INPUT_SCALE).astype(np.float32)

    def scores(self, derived: np.ndarray) -> np.ndarray:
        """The log-odds."""
        return self.network.scores(self.standardise(derived))

    def rounded(self, inputs: np.ndarray) -> Network:
        """The integer network, with room for these standardised inputs."""
        layers = quantise(self.network, inputs, INPUT_SCALE)
        return Network(self.names, {"centre": self.centre, "gain": self.gain} | layers)


@dataclass(frozen=True, kw_only=True)
class DefaultMethod(Method):
    name = "default"

    features: str = "all"
    """One of FEATURE_SETS."""
    impact_g: float = 1.25
    copies: int = USUAL_COPIES
    """Augmented windows for each fall. Daily activities get theirs in proportion."""
    hidden1: int = 36
    hidden2: int = 12
    rounds: int = 16
    noise: float = 0.3
    decay: float = 0.1
    fall_weight: float = 0.35
    """What all the falls weigh in training, where all other windows together weigh one."""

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

    def check_dataset(self, dataset: Dataset) -> None:
        super().check_dataset(dataset)
        falls = sum(trial.is_fall for trial in dataset)
        hours = sum(trial.duration_s for trial in dataset if not trial.is_fall) / 3600
        if falls and (falls < _ENOUGH_FALLS or hours < _ENOUGH_HOURS):
            log.warning(
                "warning: %d falls and %.1f hours of daily activity are too few to train default "
                "from nothing, which takes at least %d and %d: expect many false alarms. "
                "`train --start-from default` adapts the shipped model instead",
                *(falls, hours, _ENOUGH_FALLS, _ENOUGH_HOURS),
            )

    def prepare(self, trial: Trial, rng: np.random.Generator) -> Windows:
        return training_windows(trial, self.windowing, self.copies, rng)

    def fit_float(self, prepared: Sequence[Windows], seed: int) -> FloatModel:
        derived, falls = _examples(prepared)
        names = FEATURE_SETS[self.features]
        chosen = _columns(derived, names)
        centre = np.rint(chosen.mean(axis=0)).clip(-LIMIT, LIMIT).astype(int)
        spread = np.maximum(chosen.std(axis=0), 1)
        gain = np.rint(INPUT_SCALE * 2**GAIN_SHIFT / spread).clip(1, LIMIT).astype(int)
        rng = np.random.default_rng(seed)
        widths = [len(names), *filter(None, (self.hidden1, self.hidden2)), 1]
        model = FloatModel(names, centre, gain, random_network(widths, rng))
        network = fit_network(
            model.network,
            model.standardise(derived),
            falls,
            balanced_weights(prepared, self.fall_weight),
            rng,
            rounds=self.rounds,
            noise=input_noise(names, self.noise),
            decay=self.decay,
        )
        return model._replace(network=network)

    def fit(self, prepared: Sequence[Windows], seed: int) -> Model:
        real = self.fit_float(prepared, seed)
        derived, falls = _examples(prepared)
        inputs = real.standardise(derived)
        model = fall_model(real.rounded(inputs), self.windowing)
        summary = summarise(inputs, falls, real.network.scores(inputs))
        return replace(model, training={"rehearsal": summary})


def input_noise(names: Sequence[str], noise: float) -> np.ndarray:
    """The standard deviation of what training adds to each standardised input."""
    return noise * np.where(np.isin(names, APPROXIMATIONS + DIMENSIONS), _SENSITIVE_NOISE, 1)


def balanced_weights(prepared: Sequence[Windows], fall_weight: float) -> np.ndarray:
    """A weight for each window. Among falls, and among the rest, no set outweighs the others."""
    counts: dict[bool, Counter[str]] = {False: Counter(), True: Counter()}
    for windows in prepared:
        for is_fall, sets in counts.items():
            sets[windows.set] += int((windows.falls == is_fall).sum())
    each = {}
    for is_fall, sets in counts.items():
        total = sets.total()
        shares = {
            name: min(max((total - count) / max(count, 1), 1 / _MOST_WEIGHT), 1)
            for name, count in sets.items()
        }
        whole = sum(shares[name] * count for name, count in sets.items())
        scale = (fall_weight if is_fall else 1) / whole
        each[is_fall] = {name: share * scale for name, share in shares.items()}
    return np.concatenate(
        [np.where(w.falls, each[True][w.set], each[False][w.set]) for w in prepared]
    )


def _examples(prepared: Sequence[Windows]) -> Examples:
    return training_set([Examples(windows.inputs, windows.falls) for windows in prepared])


def _columns(derived: np.ndarray, names: Sequence[str]) -> np.ndarray:
    return derived[:, [NAMES.index(name) for name in names]]
