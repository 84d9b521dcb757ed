"""Fitting a small ReLU network in floating point, and rounding it to 8-bit weights."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..golden.events import SCORE_FRACTION
from ..golden.methods.default import LIMIT, MAX_SHIFT, Layer

_BATCH = 256
_STEPS = 80
"""Batches in a round."""
_WARM_UP = 20
_NOISE_ROWS = 8192
"""Noise is drawn once, since drawing it would take longer than a step, and used at any offset."""
_EASY_SHARE = 0.05
"""How much less often a round draws an example that the network has already mastered."""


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


def random_network(widths: Sequence[int], rng: np.random.Generator) -> FloatNetwork:
    """Where training starts. `widths` are those of the inputs and of each layer."""
    weights = [rng.normal(0, inputs**-0.5, (units, inputs)) for inputs, units in pairwise(widths)]
    return FloatNetwork(weights, [np.zeros(units) for units in widths[1:]])


def fit_network(
    start: FloatNetwork,
    inputs: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
    *,
    rounds: int,
    noise: np.ndarray | float = 0,
    decay: float = 0,
    learning_rate: float = 0.01,
) -> FloatNetwork:
    """Lower the weighted cross-entropy by AdamW, with fresh `noise` on the inputs at each step.

    `targets` are probabilities of a fall. Nine windows in ten are soon beyond doubt. A round draws
    few of those and weights them up, which saves most of the time and leaves the loss as it is.
    scikit-learn's MLP has neither this, nor such targets, nor a way to start from given weights.
    """
    values, network = _flat(start)
    gradient, gradients = _flat(start)
    decays, parts = _flat(start)
    decays[:] = 0
    for matrix in parts.weights:
        matrix[:] = decay
    momentum, variance = np.zeros_like(values), np.zeros_like(values)
    inputs, targets = inputs.astype(np.float32), targets.astype(np.float32)
    jitter = (rng.standard_normal((_NOISE_ROWS, inputs.shape[1])) * noise).astype(np.float32)
    chances, step = np.ones(len(inputs)), 0
    for number in range(rounds):
        odds = weights * chances
        batches = rng.choice(len(inputs), (_STEPS, _BATCH), p=odds / odds.sum())
        shares = (odds.sum() / weights.sum() / _BATCH / chances).astype(np.float32)
        for rows in batches:
            batch = inputs[rows] + jitter[rng.integers(_NOISE_ROWS - _BATCH) :][:_BATCH]
            _backpropagate(network, batch, targets[rows], shares[rows], gradients)
            step += 1
            momentum += 0.1 * (gradient - momentum)
            variance += 0.01 * (gradient * gradient - variance)
            rate = learning_rate * min(step / _WARM_UP, 1) * (1 - step / (rounds * _STEPS))
            values -= rate * (momentum / (np.sqrt(variance / (1 - 0.99**step)) + 1e-8))
            values -= rate * decays * values
        if number % 3 == 0:
            chances = (50 * np.abs(expit(network.scores(inputs)) - targets)).clip(_EASY_SHARE, 1)
    return network


def _backpropagate(
    network: FloatNetwork,
    inputs: np.ndarray,
    targets: np.ndarray,
    shares: np.ndarray,
    gradients: FloatNetwork,
) -> None:
    outputs = network.outputs(inputs)
    errors = ((expit(outputs[-1][:, 0]) - targets) * shares)[:, None]
    for layer in reversed(range(len(outputs))):
        taken = np.maximum(outputs[layer - 1], 0) if layer else inputs
        np.matmul(errors.T, taken, out=gradients.weights[layer])
        errors.sum(axis=0, out=gradients.biases[layer])
        if layer:
            errors = (errors @ network.weights[layer]) * (taken > 0)


def _flat(network: FloatNetwork) -> tuple[np.ndarray, FloatNetwork]:
    """A copy of all the parameters in one vector, and a network whose arrays are views of it."""
    arrays = [*network.weights, *network.biases]
    vector = np.concatenate([array.ravel() for array in arrays], dtype=np.float32)
    pieces = np.split(vector, np.cumsum([array.size for array in arrays])[:-1])
    views = [piece.reshape(array.shape) for piece, array in zip(pieces, arrays, strict=True)]
    return vector, FloatNetwork(views[: len(network.weights)], views[len(network.weights) :])


def dequantise(layers: Sequence[Layer], inputs: np.ndarray, scale: float) -> FloatNetwork:
    """The inverse of `quantise`, with each hidden unit's outputs on `inputs` near 1 in size."""
    weights, biases = [], []
    scales = np.full(inputs.shape[1], scale)
    for index, layer in enumerate(layers):
        matrix = layer.weights * scales / 2**layer.shift
        outputs = inputs @ matrix.T + layer.bias
        last = index == len(layers) - 1
        scales = np.full(1, 2.0**SCORE_FRACTION) if last else outputs.std(axis=0).clip(1)
        weights.append(matrix / scales[:, None])
        biases.append(layer.bias / scales)
        inputs = np.maximum(outputs, 0) / scales
    return FloatNetwork(weights, biases)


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


def _rounded(values: np.ndarray, limit: int) -> np.ndarray:
    return np.rint(values).clip(-limit, limit).astype(np.int64)
