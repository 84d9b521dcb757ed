"""From the sensor's rate to the model's: a causal polyphase low-pass filter, in integers."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from .features import as_counts
from .formats import RATE_HZ, SENSOR_RATE_HZ

TAPS = 64
"""Sensor samples that each output depends on."""
TAP_FRACTION = 15
_KAISER_BETA = 5.0


@dataclass(frozen=True, kw_only=True)
class Decimation:
    """The filter that takes the sensor's 200 Hz to `rate_hz`, for software and gateware alike.

    Time is counted in ticks of the rate that both divide: a sensor sample lasts `up` ticks and an
    output lasts `down`. With n, phase = divmod(down·k + delay, up), output k is

        Σ taps[phase][j] · x[n - j]

    rounded to nearest and saturated to 16 bits. Adding `delay` cancels the filter's, so output k
    stands for the instant k / rate_hz exactly, and is known `delay_s` later.
    """

    rate_hz: int = RATE_HZ

    def __post_init__(self) -> None:
        if type(self.rate_hz) is not int or not 16 <= self.rate_hz <= 50:
            raise InputError(f"rate_hz must be a whole number from 16 to 50, not {self.rate_hz!r}")

    @property
    def up(self) -> int:
        return Fraction(self.rate_hz, SENSOR_RATE_HZ).numerator

    @property
    def down(self) -> int:
        return Fraction(self.rate_hz, SENSOR_RATE_HZ).denominator

    @property
    def delay(self) -> int:
        """The middle of the impulse response, in ticks."""
        return self.up * TAPS // 2 - 1

    @property
    def delay_s(self) -> float:
        return self.delay / (self.up * SENSOR_RATE_HZ)

    @cached_property
    def taps(self) -> np.ndarray:
        """A row per phase, cut from one windowed sinc whose gain is a half at rate_hz / 2.

        Every row sums to exactly one. Otherwise gravity would come out with a ripple, and a
        wearer lying still would have a variance.
        """
        ticks = np.arange(-self.delay, self.delay + 1)
        response = np.sinc(ticks / self.down) * np.kaiser(len(ticks), _KAISER_BETA)
        exact = np.append(response, 0).reshape(TAPS, self.up).T
        exact = exact / exact.sum(axis=1, keepdims=True) * 2**TAP_FRACTION
        taps = np.floor(exact).astype(np.int64)
        # Mirrored taps tie. Rounding the errors keeps the last bit of a libm from breaking the tie.
        for row, errors in zip(taps, np.round(taps - exact, 6), strict=True):
            row[np.argsort(errors, kind="stable")[: (1 << TAP_FRACTION) - row.sum()]] += 1
        return taps

    def outputs(self, inputs: int) -> int:
        """How many outputs have come once this many sensor samples have gone in."""
        return max(0, -((self.delay - inputs * self.up) // self.down))

    @cached_property
    def _blocks(self) -> np.ndarray:
        """The taps as matrices. Consecutive blocks of `down` inputs, each times its matrix, add up
        to `up` outputs. The first block starts TAPS samples before the first output's instant."""
        newest, phases = np.divmod(self.down * np.arange(self.up) + self.delay, self.up)
        count = (TAPS + newest[-1]) // self.down + 1
        matrix = np.zeros((count * self.down, self.up))
        for k in range(self.up):
            matrix[TAPS + newest[k] - np.arange(TAPS), k] = self.taps[phases[k]]
        return matrix.reshape(count, self.down, self.up)


DECIMATION = Decimation()
"""200 Hz to 32 Hz: the decimator of every shipped model and board."""


def as_samples(samples: ArrayLike) -> np.ndarray:
    """Check that `samples` is what a sensor's stream can carry: (n, 3) 16-bit counts."""
    array = np.asarray(samples)
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"samples must have the shape (n, 3), not {array.shape}")
    return as_counts(array, "samples")


class Decimator:
    """Runs a `Decimation` on a stream, in chunks of any size.

    It starts as if the sensor had always read what its first sample does.
    """

    def __init__(self, decimation: Decimation = DECIMATION) -> None:
        self._decimation = decimation
        self._taken = 0
        self._history = np.empty((0, 3), dtype=np.int16)

    def push(self, samples: ArrayLike) -> np.ndarray:
        """The outputs, int16 (n, 3), that these sensor samples complete."""
        samples = as_samples(samples)
        if not self._taken:
            self._history = np.repeat(samples[:1], TAPS, axis=0)
        history = np.concatenate([self._history, samples])
        decimation = self._decimation
        done = decimation.outputs(self._taken) % decimation.up  # Of the first block's outputs.
        due = decimation.outputs(self._taken + len(samples)) - decimation.outputs(self._taken)
        whole_blocks = (done + due) // decimation.up
        self._taken += len(samples)
        self._history = history[whole_blocks * decimation.down :].copy()
        return self._filter(history, whole_blocks + 1)[done : done + due]

    def _filter(self, history: np.ndarray, blocks: int) -> np.ndarray:
        # The sums stay far below 2**53, so BLAS computes them exactly, and much sooner than int64.
        matrices, down = self._decimation._blocks, self._decimation.down
        axes = np.zeros((3, (blocks + len(matrices)) * down))
        axes[:, : len(history)] = history.T
        rows = axes.reshape(3, -1, down)
        sums = sum(rows[:, lag : lag + blocks] @ matrix for lag, matrix in enumerate(matrices))
        rounded = np.floor(np.reshape(sums, (3, -1)) * 2.0**-TAP_FRACTION + 0.5)
        return np.clip(rounded, -32768, 32767).T.astype(np.int16, order="C")
