"""From PyTorch's weights to the integer network: 8 bits a weight, and a shift for each row."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ....golden.methods import curves
from ....golden.methods.pre_impact import CHOICES, FEATURES, MAX_SHIFT, SIZES, Ensemble
from ....golden.methods.pre_impact_layers import LIMIT, OUTPUT_BRANCHES

if TYPE_CHECKING:
    from .settings import Settings

Weights = Mapping[str, np.ndarray]
_LARGEST = 127


def quantise(method: "Settings", weights: Weights) -> Ensemble:
    """`weights` are named as in the `state_dict` of `network.Network`."""
    parameters = {
        "sizes": np.array([getattr(method, name) for name in SIZES]),
        "choices": np.array([each.index(getattr(method, name)) for name, each in CHOICES.items()]),
    }
    for name, index, matrix, bias in _layers(method, weights):
        largest = np.maximum(np.abs(matrix).max(axis=-1), 1e-9)
        shifts = np.floor(np.log2(_LARGEST / largest)).clip(0, MAX_SHIFT).astype(np.int64)
        parameters |= {
            f"{name}_weights{index}": _rounded(np.ldexp(matrix, shifts[..., None]), _LARGEST),
            f"{name}_shifts{index}": shifts,
            f"{name}_bias{index}": _rounded(
                np.broadcast_to(bias, shifts.shape) * curves.ONE, LIMIT
            ),
        }
    return Ensemble(FEATURES[method.frame], parameters)


def _layers(
    method: "Settings", weights: Weights
) -> Iterator[tuple[str, int, np.ndarray, np.ndarray | float]]:
    for index in range(method.depth):
        block = f"head.{index}"
        if method.convolution == "separable":
            yield "depthwise", index, weights[f"{block}.depthwise"], 0.0
        yield "mix", index, weights[f"{block}.mix.weight"], weights[f"{block}.mix.bias"]
    yield "skip", 0, weights["head.0.skip.weight"], 0.0
    ways = ("", "_reverse") if method.recurrent == "bidirectional" else ("",)
    for index in range(method.layers):
        cells = [
            _gates(weights, f"branches.{branch}.{{}}_l{index}{way}", method.recurrent == "gru")
            for way in ways
            for branch in sorted(set(OUTPUT_BRANCHES[method.frame]))
        ]
        matrices, biases = zip(*cells, strict=True)
        yield "gates", index, np.array(matrices), np.array(biases)
    yield "output", 0, weights["outputs.weight"], weights["outputs.bias"]


def _gates(weights: Weights, pattern: str, gru: bool) -> tuple[np.ndarray, np.ndarray]:
    """One cell's matrix and bias, in the rows of `Recurrent`."""
    fed, back, fed_bias, back_bias = (
        weights[pattern.format(name)] for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    if gru:
        # The reset gate scales only the part of the candidate that comes back from the output.
        units = back.shape[1]
        fed, fed_bias = (np.insert(a, [3 * units] * units, 0, axis=0) for a in (fed, fed_bias))
        back, back_bias = (np.insert(a, [2 * units] * units, 0, axis=0) for a in (back, back_bias))
    return np.hstack([fed, back]), fed_bias + back_bias


def _rounded(values: np.ndarray, limit: int) -> np.ndarray:
    return np.rint(values).clip(-limit, limit).astype(np.int64)
