"""Fitting a small ReLU network in floating point, and rounding it to 8-bit weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.neural_network import MLPClassifier

from ..golden.events import SCORE_FRACTION
from ..golden.methods.default import LIMIT, MAX_SHIFT

_BATCH = 256
_LEARNING_RATE = 4e-3
_EASY_SHARE = 0.08
"""The chance that a round shows the network an example that it has already mastered."""
_LEAST_ROUND = 8 * _BATCH
"""A small training set is repeated up to this size, so that it too gets enough steps."""


class FloatNetwork(NamedTuple):
    """`weights[k]` has a row for each output of layer k. The last layer gives the log-odds."""

    weights: Sequence[np.ndarray]
    biases: Sequence[np.ndarray]

    def outputs(self, inputs: np.ndarray) -> list[np.ndarray]:
        """Each layer's outputs, before the ReLU."""
        outputs = []
        for weights, bias in zip(self.weights, self.biases, strict=True):
            outputs.append(inputs @ weights.T + bias)
            inputs = np.maximum(outputs[-1], 0)
        return outputs

    def scores(self, inputs: np.ndarray) -> np.ndarray:
        return self.outputs(inputs)[-1][:, 0]


def fit_network(
    inputs: np.ndarray,
    falls: np.ndarray,
    weights: np.ndarray,
    *,
    hidden: Sequence[int],
    rounds: int,
    noise: float,
    decay: float,
    seed: int,
) -> FloatNetwork:
    """Train with Adam on standardised inputs, to which each round adds fresh `noise`.

    Nine windows in ten are soon beyond doubt. A round draws few of those and weights them up, which
    saves most of the time and leaves the loss as it is. The result is the mean of the second half
    of the rounds: it varies less from seed to seed than any one of them.
    """
    rng = np.random.default_rng(seed)
    learner = MLPClassifier(
        tuple(hidden),
        alpha=decay,
        batch_size=_BATCH,
        learning_rate_init=_LEARNING_RATE,
        random_state=np.random.RandomState(seed),
    )
    inputs = inputs.astype(np.float32)
    chances = np.ones(len(inputs))
    kept = []
    for number in range(rounds):
        rows = np.flatnonzero(rng.random(len(inputs)) < chances)
        rows = np.resize(rows, max(len(rows), _LEAST_ROUND))
        jitter = noise * rng.standard_normal((len(rows), inputs.shape[1]), dtype=np.float32)
        learner.partial_fit(
            inputs[rows] + jitter,
            falls[rows],
            sample_weight=weights[rows] / chances[rows],
            classes=[False, True],
        )
        network = FloatNetwork(
            [matrix.T.copy() for matrix in learner.coefs_], [b.copy() for b in learner.intercepts_]
        )
        if number % 4 == 0 and len(inputs) > _LEAST_ROUND:
            errors = np.abs(expit(network.scores(inputs)) - falls)
            chances = (200 * errors).clip(_EASY_SHARE, 1)
        if number >= rounds // 2:
            kept.append(network)
    return FloatNetwork(_mean([n.weights for n in kept]), _mean([n.biases for n in kept]))


def quantise(network: FloatNetwork, inputs: np.ndarray, scale: float) -> dict[str, np.ndarray]:
    """The layers' integer parameters, for inputs that come multiplied by `scale`.

    A ReLU lets a unit's output be scaled freely if the next layer undoes it. Each hidden unit gets
    the scale at which its largest weight is 127, unless its outputs on `inputs` would then come
    within half of overflowing.
    """
    parameters, shifts = {}, []
    scales = np.full(inputs.shape[1], scale)
    layers = zip(network.weights, network.biases, network.outputs(inputs), strict=True)
    for index, (real, bias, outputs) in enumerate(layers):
        weights = real / scales
        room = 127 / np.maximum(np.abs(weights).max(axis=1), 1e-9)
        shift = int(np.clip(np.log2(room.min()) - SCORE_FRACTION, 0, MAX_SHIFT))
        if index == len(network.weights) - 1:
            scales = np.full(1, 2.0**SCORE_FRACTION)
        else:
            reach = np.maximum(outputs.max(axis=0), np.abs(bias)).clip(1e-3)
            scales = np.minimum(room / 2**shift, LIMIT / 2 / reach)
        parameters[f"weights{index}"] = _rounded(weights * scales[:, None] * 2**shift, 127)
        parameters[f"bias{index}"] = _rounded(bias * scales, LIMIT)
        shifts.append(shift)
    return parameters | {"shifts": np.array(shifts)}


def _mean(networks: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
    return [np.array(layer, np.float64).mean(axis=0) for layer in zip(*networks, strict=True)]


def _rounded(values: np.ndarray, limit: int) -> np.ndarray:
    return np.rint(values).clip(-limit, limit).astype(np.int64)
