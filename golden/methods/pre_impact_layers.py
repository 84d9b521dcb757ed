"""The layers of the pre-impact network, and the sizes that its training, NumPy and C share.

Every value between layers has 16 bits, curves.FRACTION of them fraction bits.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from . import curves

STEP = 8
"""Samples from one decision to the next: 40 ms."""
BLOCK = 256
"""The samples that a class speaks of."""
BLOCK_STEPS = BLOCK // STEP
KERNEL = 5
CHANNELS = 6
INPUT_BITS = (8, 8, 8, 11, 11, 11)
INPUT_COUNTS = tuple(1 << bits for bits in INPUT_BITS)
"""The counts in one unit of the network's input: 1 g, and 125 degrees a second."""

CLASSES = ("non-fall", "pre-fall", "fall")
WARNING, FALLEN = 3, 4
"""The outputs after the classes': an impact is coming, and a fall has just happened."""
OUTPUTS = 5
OUTPUT_BRANCHES = {"sensor": (0, 1, 2, 1, 2), "gravity": (0,) * OUTPUTS}
"""The branch that each output reads: one for each class, as in the paper, or one for all."""
GATES = 4

LIMIT = 32767
SIGMOID = curves.tabulate(lambda x: 1 / (1 + np.exp(-x)), 8)
TANH = curves.tabulate(np.tanh, 5)


def pools(depth: int, frame: str) -> list[int]:
    """By how much each block of the head slows the stream. Together they make a STEP."""
    if frame == "gravity":
        return [1] * depth  # The tracker has slowed it already.
    return {1: [8], 2: [2, 4]}.get(depth, [2, 2, 2] + [1] * (depth - 3))


class Arithmetic(NamedTuple):
    """All that differs between integers and floating point. `scale` divides by a power of two."""

    dtype: type
    scale: Callable[[np.ndarray, np.ndarray | int], np.ndarray]
    sigmoid: Callable[[np.ndarray], np.ndarray]
    tanh: Callable[[np.ndarray], np.ndarray]


@cache
def arithmetic(exact: bool) -> Arithmetic:
    one = curves.ONE
    if not exact:
        return Arithmetic(
            np.float64,
            lambda values, bits: np.ldexp(values, -bits),
            lambda values: one / (1 + np.exp(-values / one)),
            lambda values: one * np.tanh(values / one),
        )
    # Each curve at every 16-bit argument, laid out so that a negative index finds its own value.
    x = np.arange(1 << 16).astype(np.int16).astype(np.int64)
    rising = curves.look_up(SIGMOID, np.abs(x))
    sigmoid = np.where(x < 0, one - rising, rising)
    tanh = np.sign(x) * curves.look_up(TANH, np.abs(x))
    return Arithmetic(
        np.int64, lambda values, bits: values + (1 << bits >> 1) >> bits, sigmoid.take, tanh.take
    )


def saturate(values: np.ndarray) -> np.ndarray:
    return np.minimum(np.maximum(values, -LIMIT), LIMIT)


class Dense(NamedTuple):
    """out[j] = saturate(round(Σ weights[j][i] · in[i] / 2**shifts[j]) + bias[j])."""

    weights: np.ndarray
    shifts: np.ndarray
    bias: np.ndarray

    def finish(self, sums: np.ndarray, numbers: Arithmetic) -> np.ndarray:
        return saturate(numbers.scale(sums, self.shifts) + self.bias)

    def apply(self, inputs: np.ndarray, numbers: Arithmetic) -> np.ndarray:
        return self.finish(inputs @ self.weights.T, numbers)

    def apply_each(self, inputs: np.ndarray, numbers: Arithmetic) -> np.ndarray:
        """Each row to a vector of its own: `inputs` end in the shape of `weights`."""
        return self.finish((inputs * self.weights).sum(axis=-1), numbers)


class Block(NamedTuple):
    """pool(activation(convolution(x)) + x). A plain convolution has no `depthwise`."""

    depthwise: Dense | None
    mix: Dense
    skip: Dense | None
    pool: int
    largest: bool
    swish: bool

    def apply(self, inputs: np.ndarray, numbers: Arithmetic) -> np.ndarray:
        """`inputs` are the KERNEL - 1 rows that came before, then a multiple of `pool` new ones."""
        new = inputs[KERNEL - 1 :]
        taps = np.lib.stride_tricks.sliding_window_view(inputs, KERNEL, axis=0)
        if self.depthwise:
            x = self.mix.apply(self.depthwise.apply_each(taps, numbers), numbers)
        else:
            x = self.mix.apply(taps.reshape(len(new), -1), numbers)
        x = numbers.scale(x * numbers.sigmoid(x), curves.FRACTION) if self.swish else x.clip(0)
        x = saturate(x + (self.skip.apply(new, numbers) if self.skip else new))
        groups = x.reshape(-1, self.pool, x.shape[1])
        if self.largest:
            return groups.max(axis=1)
        return numbers.scale(groups.sum(axis=1), self.pool.bit_length() - 1)


class Recurrent(NamedTuple):
    """One layer of several branches at once. A row of `gates` takes the input, then the output.

    An LSTM's rows are its input, forget, candidate and output gates. A GRU's are its reset and
    update gates, then the parts of its candidate that come from the input and from the output.
    """

    gates: Dense
    gru: bool

    def apply(self, inputs: np.ndarray, state: np.ndarray, numbers: Arithmetic) -> np.ndarray:
        """The outputs for `inputs` (step, branch, batch, width). Updates `state`: output, cell."""
        width, units = inputs.shape[-1], state.shape[-1]
        _, scale, sigmoid, tanh = numbers
        weights: np.ndarray = self.gates.weights.swapaxes(1, 2).astype(numbers.dtype)
        gates = Dense(weights, self.gates.shifts[:, None], self.gates.bias[:, None])
        back = np.ascontiguousarray(weights[:, width:])
        first, second, third, fourth = (np.s_[..., g * units : (g + 1) * units] for g in range(4))

        output, cell = state
        outputs = np.empty((len(inputs), *output.shape), numbers.dtype)
        for step, fed in enumerate(inputs @ weights[:, :width]):
            x = gates.finish(fed + output @ back, numbers)
            s = sigmoid(x)
            if self.gru:
                candidate = tanh(saturate(x[third] + scale(s[first] * x[fourth], curves.FRACTION)))
                output = candidate + scale(s[second] * (output - candidate), curves.FRACTION)
            else:
                kept = s[second] * cell + s[first] * tanh(x[third])
                cell = saturate(scale(kept, curves.FRACTION))
                output = scale(s[fourth] * tanh(cell), curves.FRACTION)
            outputs[step] = output
        state[0], state[1] = output, cell
        return outputs
