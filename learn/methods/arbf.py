"""Training the MLP and ARBF ensemble on its own 20 Hz windows, and rounding it to integers."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ...base.errors import InputError
from ...data import Trial
from ...golden.formats import COUNTS_PER_G
from ...golden.methods import arbf
from ...golden.methods.curves import ONE
from ...golden.methods.gravity_frame import FRAMES, in_frame
from ...golden.model import Model
from ...golden.windower import Windowing, padded
from ..ensembles.arbf import ArbfEnsembleClassifier
from ..examples import Examples, joined, training_set, window_truth
from .base import Method, fall_model

_USUAL = ArbfEnsembleClassifier()


@dataclass(frozen=True, kw_only=True)
class ArbfMethod(Method):
    """All settings but the first two are ArbfEnsembleClassifier's."""

    name = "arbf"

    frame: str = "gravity"
    """`gravity` suits any mounting. `sensor` takes the axes as they are, as the paper does."""
    impact_g: float = 1.4
    clusters: int = 32
    iterations: int = _USUAL.iterations
    width: float = 1.0
    hidden: int = _USUAL.hidden
    epochs: int = _USUAL.epochs
    alpha: float = _USUAL.alpha
    signals: int = _USUAL.signals

    def __post_init__(self) -> None:
        if self.frame not in FRAMES:
            raise InputError(f"the setting frame must be {' or '.join(FRAMES)}, not {self.frame!r}")
        self.require(
            impact_g=(1, 15),
            clusters=(1, arbf.MAX_WIDTH),
            iterations=(1, 100_000),
            width=(0.25, 10),
            hidden=(1, arbf.MAX_WIDTH),
            epochs=(1, 100_000),
            alpha=(0.001, 1000),
            signals=(0, arbf.MAX_SIGNALS),
        )

    @property
    def windowing(self) -> Windowing:
        return Windowing(mode="impact", threshold_g=self.impact_g)

    def prepare(self, trial: Trial, rng: np.random.Generator) -> Examples:
        parts = []
        for segment in trial.segments:
            windows = arbf.Trigger(self.windowing).push(np.vstack(list(padded([segment.samples]))))
            times_s = segment.start_s + (windows.start + arbf.LENGTH // 2) / arbf.RATE_HZ
            falls, clear = window_truth(times_s, trial.impact_s)
            features = (
                arbf.haar_features(in_frame(windows.samples[clear], self.frame)) / COUNTS_PER_G
            )
            parts.append(Examples(features, falls[clear]))
        return joined(parts)

    def estimator(self, seed: int) -> ArbfEnsembleClassifier:
        settings = {
            key: value for key, value in asdict(self).items() if key not in ("frame", "impact_g")
        }
        return ArbfEnsembleClassifier(**settings, random_state=seed)

    def fit(self, prepared: Sequence[Examples], seed: int) -> Model:
        ensemble = self.estimator(seed).fit(*training_set(prepared))
        parameters = {"level": np.array([self.windowing.level])} | quantise(ensemble)
        return fall_model(arbf.ArbfVote(arbf.FEATURES[self.frame], parameters), None)


def quantise(ensemble: ArbfEnsembleClassifier) -> dict[str, np.ndarray]:
    """The parameters of an ensemble fitted to features in g. Each unit has its own shift."""
    per_g = COUNTS_PER_G >> arbf.CENTROID_SHIFT
    sharpness = ensemble.sharpness_ * ONE * 2**arbf.SHARPNESS_SHIFT / COUNTS_PER_G**2
    parameters = {
        "seed": np.array([ensemble.seed_]),
        "signals": np.array([ensemble.signals]),
        "centroids": _rounded(ensemble.centroids_ * per_g, 127),
        "deviations": _rounded(ensemble.deviations_ * per_g, 127),
        "sharpness": _rounded(np.maximum(sharpness, 1), arbf.MAX_SHARPNESS),
    }
    layers = []
    for network, unit in [(ensemble.mlp_, COUNTS_PER_G), (ensemble.arbf_, ONE)]:
        layers.append((network.weights * ONE / unit, network.bias))
        layers.append((network.output[None], network.offset))
    for n, (weights, bias) in enumerate(layers):
        room = np.log2(127 / np.maximum(np.abs(weights).max(axis=1), 1e-9))
        parameters[f"shifts{n}"] = shifts = room.clip(0, arbf.MAX_SHIFT).astype(int)
        parameters[f"weights{n}"] = _rounded(weights * 2.0 ** shifts[:, None], 127)
        parameters[f"bias{n}"] = _rounded(bias * ONE, arbf.BIAS_LIMIT)
    return parameters


def _rounded(values: np.ndarray, limit: int) -> np.ndarray:
    return np.rint(values).clip(-limit, limit).astype(np.int64)


METHOD = ArbfMethod
