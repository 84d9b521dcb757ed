"""A perceptron with one layer of sigmoids and a linear output, by resilient back-propagation."""

from typing import NamedTuple

import numpy as np

_FIRST_STEP, _SMALLEST_STEP, _LARGEST_STEP = 0.03, 1e-6, 0.5
_GROW, _SHRINK = 1.2, 0.5


class Perceptron(NamedTuple):
    weights: np.ndarray
    """A row for each hidden unit."""
    bias: np.ndarray
    output: np.ndarray
    offset: np.ndarray

    def hidden(self, inputs: np.ndarray) -> np.ndarray:
        return 0.5 + 0.5 * np.tanh(0.5 * (inputs @ self.weights.T + self.bias))

    def scores(self, inputs: np.ndarray) -> np.ndarray:
        return self.hidden(inputs) @ self.output + self.offset


def fit_perceptron(
    inputs: np.ndarray,
    targets: np.ndarray,
    validation: np.ndarray,
    *,
    hidden: int,
    epochs: int,
    alpha: float,
    rng: np.random.Generator,
) -> Perceptron:
    """Lower the squared error plus `alpha` times the squared weights, by iRprop-.

    Each weight has its own step, which grows while its gradient keeps its sign. The rows marked in
    `validation` are not trained on: they choose the epoch whose network is returned.
    """
    inputs, targets = inputs.astype(np.float32), targets.astype(np.float32)
    rows, wanted = inputs[~validation], targets[~validation]
    held, expected = inputs[validation], targets[validation]
    width = inputs.shape[1]
    cuts = np.cumsum([hidden * width, hidden, hidden])

    def unpack(values: np.ndarray) -> Perceptron:
        weights, *rest = np.split(values, cuts)
        return Perceptron(weights.reshape(hidden, width), *rest)

    values = rng.normal(0, width**-0.5, cuts[-1] + 1).astype(np.float32)
    steps, previous = np.full_like(values, _FIRST_STEP), np.zeros_like(values)
    best, lowest = values, np.inf
    for _ in range(epochs):
        network = unpack(values)
        units = network.hidden(rows)
        errors = units @ network.output + network.offset - wanted
        blame = units * (1 - units) * errors[:, None]
        parts = [
            (blame.T @ rows * network.output[:, None] + alpha * network.weights).ravel(),
            blame.sum(axis=0) * network.output,
            errors @ units + alpha * network.output,
            errors.sum(keepdims=True),
        ]
        signs = np.sign(np.concatenate(parts))
        agreement = signs * previous
        steps[agreement > 0] *= _GROW
        steps[agreement < 0] *= _SHRINK
        steps = steps.clip(_SMALLEST_STEP, _LARGEST_STEP)
        previous = np.where(agreement < 0, 0, signs)
        values = values - previous * steps
        loss = np.square(unpack(values).scores(held) - expected).sum()
        if loss <= lowest:
            best, lowest = values, loss
    return unpack(best.astype(np.float64))
