"""The pre-impact method: a shared convolutional head, and a recurrent branch for each class.

After Mohammad et al., Sensors 23(10):4774, 2023. Here every layer is causal and keeps its state, so
each sample passes through once, and there is a decision every STEP samples.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ...base.errors import InputError
from ..events import FALL, PRE_FALL, SCORE_FRACTION, Decisions
from ..formats import FULL_SCALE, SENSOR_RATE_HZ
from . import curves, gravity_tracker
from .base import InputCheck, StreamClassifier
from .gravity_tracker import GravityTracker, step_sums
from .pre_impact_layers import (
    BLOCK_STEPS,
    CHANNELS,
    FALLEN,
    GATES,
    INPUT_BITS,
    KERNEL,
    LIMIT,
    OUTPUT_BRANCHES,
    OUTPUTS,
    SIGMOID,
    STEP,
    TANH,
    WARNING,
    Block,
    Dense,
    Recurrent,
    arithmetic,
    pools,
)
from .pre_impact_mounting import GyroscopeAgreement, Mounting

FEATURES = {
    "sensor": ("x", "y", "z", "gyro_x", "gyro_y", "gyro_z"),
    "gravity": gravity_tracker.FEATURES,
}
"""In the sensor's frame the network takes every sample, and in gravity's one row for each step."""
SIZES = {"depth": 6, "width": 64, "layers": 4, "units": 64}
"""The largest of each. No row then has over 320 weights, so its sum stays within 31 bits."""
CHOICES = {
    "convolution": ("separable", "plain"),
    "pooling": ("max", "average"),
    "activation": ("swish", "relu"),
    "recurrent": ("lstm", "gru", "bidirectional"),
}
MAX_SHIFT = 15
PEAK_STEPS = 48
"""A fall's impact is taken to be the strongest sample of this many steps: 1.92 s."""
_PIECE = 256 * STEP


class Ensemble(StreamClassifier):
    """The parameter `sizes` holds SIZES' values, and `choices` an index into each of CHOICES."""

    method = "pre-impact"
    rate_hz = SENSOR_RATE_HZ
    kinds = (FALL, PRE_FALL)
    channels = CHANNELS

    def unpack(self) -> None:
        self.frame = self.require_frame(FEATURES)
        sizes = self.take("sizes", np.int8, (len(SIZES),)).tolist()
        for (name, most), size in zip(SIZES.items(), sizes, strict=True):
            if not 1 <= size <= most:
                raise InputError(f"the {name} in 'sizes' must be from 1 to {most}, not {size}")
        chosen = self.take("choices", np.int8, (len(CHOICES),)).tolist()
        for (name, options), index in zip(CHOICES.items(), chosen, strict=True):
            if not 0 <= index < len(options):
                raise InputError(f"the {name} in 'choices' must be from 0 to {len(options) - 1}")
        self.depth, self.width, self.layers, self.units = sizes
        self.separable, self.largest, self.swish = (index == 0 for index in chosen[:3])
        self.gru, self.both_ways = chosen[3] == 1, chosen[3] == 2
        self.output_branches = OUTPUT_BRANCHES[self.frame]
        self.branch_count = len(set(self.output_branches))
        self.pools = pools(self.depth, self.frame)

        self.head = [self._block(index) for index in range(self.depth)]
        ways = 1 + self.both_ways
        self.branches = []
        for index in range(self.layers):
            inputs = (ways * self.units if index else self.width) + self.units
            gates = self._dense(
                "gates", index, ways * self.branch_count, GATES * self.units, inputs
            )
            self.branches.append(Recurrent(gates, self.gru))
        self.output = self._dense("output", 0, OUTPUTS, ways * self.units)

    @property
    def why_no_firmware(self) -> str | None:
        return "bidirectional layers cannot stream" if self.both_ways else None

    def c_constants(self) -> dict[str, Any]:
        return {
            "model_depth": self.depth,
            "model_width": self.width,
            "model_layers": self.layers,
            "model_units": self.units,
            "model_pools": self.pools,
            "model_separable": self.separable,
            "model_largest": self.largest,
            "model_swish": self.swish,
            "model_gru": self.gru,
            "model_branches": self.branch_count,
            "model_inputs": len(self.features),
            "model_gravity_frame": self.frame == "gravity",
            "method_input_bits": INPUT_BITS,
            "method_kernel": KERNEL,
            "method_gates": GATES,
            "method_step": STEP,
            "method_peak_steps": PEAK_STEPS,
            "model_output_branches": self.output_branches,
            "method_warning": WARNING,
            "method_fallen": FALLEN,
            "method_limit": LIMIT,
            "method_sigmoid": SIGMOID,
            "method_tanh": TANH,
            **curves.C_CONSTANTS,
            **gravity_tracker.C_CONSTANTS,
        }

    def middles(self, decisions: Decisions) -> np.ndarray:
        return decisions.decided  # Its ticks stay at one impact through many decisions.

    def input_check(self, training: Mapping[str, Any]) -> InputCheck:
        return Mounting(training) if self.frame == "sensor" else GyroscopeAgreement()

    def listen(self, exact: bool = True) -> "Stream":
        return Stream(self, exact)

    def _block(self, index: int) -> Block:
        inputs = self.width if index else len(self.features)
        return Block(
            self._dense("depthwise", index, inputs, KERNEL) if self.separable else None,
            self._dense("mix", index, self.width, inputs if self.separable else inputs * KERNEL),
            None if index else self._dense("skip", 0, self.width, inputs),
            self.pools[index],
            self.largest,
            self.swish,
        )

    def _dense(self, name: str, index: int, *shape: int) -> Dense:
        arrays = (
            self.take(f"{name}_weights{index}", np.int8, shape),
            self.take(f"{name}_shifts{index}", np.int8, shape[:-1], (0, MAX_SHIFT)),
            self.take(f"{name}_bias{index}", np.int16, shape[:-1]),
        )
        return Dense(*(array.astype(np.int64) for array in arrays))


class Stream:
    """The network on one unbroken stream. Before its first sample, every layer has seen zeros."""

    def __init__(self, network: Ensemble, exact: bool) -> None:
        self._network, self._numbers = network, arithmetic(exact)
        dtype = self._numbers.dtype
        widths = [len(network.features)] + [network.width] * (network.depth - 1)
        self._histories = [np.zeros((KERNEL - 1, width), dtype) for width in widths]
        self._states = np.zeros((network.layers, 2, network.branch_count, 1, network.units), dtype)
        self._features = np.zeros((BLOCK_STEPS - 1, network.width), dtype)
        self._waiting = np.empty((0, CHANNELS), np.int64)
        self._strengths = np.full((PEAK_STEPS - 1) * STEP, -1)
        self._taken = 0
        self._tracker = GravityTracker() if network.frame == "gravity" else None

    def push(self, samples: np.ndarray) -> Decisions:
        ticks, decided, outputs = self.outputs(samples)
        return Decisions(ticks, decided, outputs[:, [FALLEN, WARNING]])

    def finish(self) -> Decisions:
        return self.push(self._waiting[:0])

    def outputs(self, samples: ArrayLike) -> Decisions:
        """As `push`, but with all five scores: the three classes', WARNING and FALLEN."""
        samples = np.asarray(samples)
        if samples.ndim != 2 or samples.shape[1] != CHANNELS or samples.dtype.kind not in "iu":
            raise InputError(
                "pre-impact needs a gyroscope: give whole counts shaped (n, 6), the "
                f"accelerometer's three columns first, not {samples.dtype} {samples.shape}"
            )
        nothing = np.empty((0, OUTPUTS), np.int64)
        parts = [Decisions(nothing[:, 0], nothing[:, 0], nothing)]
        for at in range(0, len(samples), _PIECE):
            counts = np.vstack([self._waiting, samples[at : at + _PIECE].astype(np.int64)])
            counts, self._waiting = np.split(counts, [len(counts) - len(counts) % STEP])
            if len(counts):
                parts.append(self._decide(counts))
        return Decisions(*map(np.concatenate, zip(*parts, strict=True)))

    def _decide(self, counts: np.ndarray) -> Decisions:
        network, numbers = self._network, self._numbers
        # The range of the device's sensor, so that a recording beyond it gives the same bits.
        counts[:, :3] = counts[:, :3].clip(-FULL_SCALE, FULL_SCALE - 1)
        x: np.ndarray
        if self._tracker:
            x = self._tracker.push(step_sums(counts)).astype(numbers.dtype)
        else:
            x = (counts * curves.ONE >> INPUT_BITS).astype(numbers.dtype)
        for index, block in enumerate(network.head):
            x = np.vstack([self._histories[index], x])
            self._histories[index] = x[1 - KERNEL :]
            x = block.apply(x, numbers)
        summaries = self._both_ways(x) if network.both_ways else self._forwards(x)
        outputs = network.output.apply_each(summaries[:, network.output_branches], numbers)
        scores = (outputs // 2 ** (curves.FRACTION - SCORE_FRACTION)).astype(np.int64)

        span = PEAK_STEPS * STEP
        strengths = np.append(self._strengths, (counts[:, :3] ** 2).sum(axis=1))
        self._strengths = strengths[STEP - span :]
        decided = self._taken + np.arange(STEP - 1, len(counts), STEP)
        self._taken += len(counts)
        peaks = sliding_window_view(strengths, span)[::STEP].argmax(axis=1)
        return Decisions(decided - (span - 1) + peaks, decided, scores)

    def _forwards(self, features: np.ndarray) -> np.ndarray:
        """What each branch makes of each step: (step, branch, unit)."""
        x = features[:, None, None]
        for layer, state in zip(self._network.branches, self._states, strict=True):
            x = layer.apply(x, state, self._numbers)
        return x[:, :, 0]

    def _both_ways(self, features: np.ndarray) -> np.ndarray:
        """The same from bidirectional layers, which must read each step's whole block afresh."""
        count = self._network.branch_count
        features = np.vstack([self._features, features])
        self._features = features[1 - BLOCK_STEPS :]
        blocks = sliding_window_view(features, BLOCK_STEPS, axis=0).transpose(2, 0, 1)
        x = blocks[:, None].repeat(count, axis=1)
        for layer in self._network.branches:
            state = np.zeros((2, 2 * count, x.shape[2], self._network.units), x.dtype)
            both = layer.apply(np.concatenate([x, x[::-1]], axis=1), state, self._numbers)
            x = np.concatenate([both[:, :count], both[::-1, count:]], axis=-1)
        return np.concatenate([both[-1, :count], both[-1, count:]], axis=-1).swapaxes(0, 1)


CLASSIFIER = Ensemble
