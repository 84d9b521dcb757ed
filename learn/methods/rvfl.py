"""Training the RVFL stack on windows around impacts, and rounding it to integers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ...data import Trial
from ...golden.methods import rvfl
from ...golden.methods.curves import ONE
from ...golden.methods.gravity_frame import FRAMES, in_frame
from ...golden.methods.rvfl import ACTIVATIONS, LIMIT, RvflStack
from ...golden.model import Model
from ...golden.windower import Windowing
from ..ensembles.rvfl import Rvfl, RvflEnsembleClassifier
from ..examples import Examples, augmented_examples, joined, recorded_examples, training_set
from .base import Method, fall_model

_USUAL = RvflEnsembleClassifier()


@dataclass(frozen=True, kw_only=True)
class RvflMethod(Method):
    """All settings but the first three are RvflEnsembleClassifier's."""

    name = "rvfl"

    frame: str = "gravity"
    """`gravity` suits any mounting. `sensor` takes the axes as they are, as the paper does."""
    impact_g: float = 1.4
    copies: int = 0
    """Augmented windows for each recording, with another wearer, sensor and mounting."""
    neurons: int = _USUAL.neurons
    activations: str = "+".join(_USUAL.activations)
    members: int = _USUAL.members
    scale: float = _USUAL.scale
    alpha: float = _USUAL.alpha

    def __post_init__(self) -> None:
        if self.frame not in FRAMES:
            raise InputError(f"the setting frame must be {' or '.join(FRAMES)}, not {self.frame!r}")
        if not set(self.activations.split("+")) <= set(ACTIVATIONS):
            raise InputError(
                f"the setting activations must be some of {'+'.join(ACTIVATIONS)}, "
                f"not {self.activations!r}"
            )
        self.require(
            impact_g=(1, 15),
            copies=(0, 100),
            neurons=(1, rvfl.MAX_NEURONS),
            members=(1, rvfl.MAX_MEMBERS),
            scale=(0.02, 1),
            alpha=(0.001, 10_000),
        )

    @property
    def windowing(self) -> Windowing:
        return Windowing(mode="impact", threshold_g=self.impact_g)

    def _describe(self, windows: np.ndarray) -> np.ndarray:
        return rvfl.axis_features(in_frame(windows, self.frame))

    def prepare(self, trial: Trial, rng: np.random.Generator) -> tuple[Examples, str]:
        parts = [recorded_examples(trial, self.windowing, self._describe)]
        if self.copies:
            parts.append(
                augmented_examples(trial, self.windowing, self.copies, rng, self._describe)
            )
        return joined(parts), trial.wearer

    def fit(self, prepared: Sequence[tuple[Examples, str]], seed: int) -> Model:
        features, falls = training_set([examples for examples, _ in prepared])
        wearers = [wearer for examples, wearer in prepared for _ in examples.falls]
        centre = np.rint(features.mean(axis=0)).clip(-LIMIT, LIMIT).astype(int)
        spread = np.maximum(features.std(axis=0), 1)
        gain = np.rint(self.scale * ONE * 2**rvfl.GAIN_SHIFT / spread).clip(1, LIMIT).astype(int)
        stack = RvflEnsembleClassifier(
            neurons=self.neurons,
            activations=tuple(dict.fromkeys(self.activations.split("+"))),
            members=self.members,
            scale=1,  # The gains have it already.
            alpha=self.alpha,
            random_state=seed,
        )
        inputs = (features - centre).clip(-LIMIT, LIMIT) * gain / 2**rvfl.GAIN_SHIFT / ONE
        stack.fit(inputs, falls, groups=wearers)
        parameters = {"centre": centre, "gain": gain} | quantise([*stack.members_, stack.meta_])
        return fall_model(RvflStack(rvfl.FEATURES[self.frame], parameters), self.windowing)


def quantise(networks: Sequence[Rvfl]) -> dict[str, np.ndarray]:
    """Only the output weights are rounded, to 16 bits: the random ones were drawn whole."""
    parameters, shifts = {}, []
    for n, network in enumerate(networks):
        output = network.output * 2**rvfl.PRODUCT_SHIFT
        room = np.log2(LIMIT / max(np.abs(output).max(), 1e-9))
        shifts.append(int(np.clip(room, 0, rvfl.MAX_SHIFT)))
        parameters[f"weights{n}"] = (network.weights * 2**rvfl.WEIGHT_SHIFT).astype(int)
        parameters[f"bias{n}"] = (network.bias * ONE).astype(int)
        parameters[f"output{n}"] = np.rint(output * 2 ** shifts[n]).clip(-LIMIT, LIMIT).astype(int)
    activations = [list(ACTIVATIONS).index(network.activation) for network in networks]
    return parameters | {"activations": np.array(activations), "shifts": np.array(shifts)}


METHOD = RvflMethod
