"""Another sensor's readings to the sensor stream: 200 Hz, at 256 counts per g."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from .formats import COUNTS_PER_G, SENSOR_RATE_HZ

RATES_HZ = (25, 1000)
SCALES = (32, 16384)
"""The least and the most counts per g."""
TAP_FRACTION = 14
GAIN_FRACTION = 20

_MOST_PHASES = 32
_LOBES = 4
"""Of the sinc, on each side."""
_KAISER_BETA = 5.0


@dataclass(frozen=True, kw_only=True)
class Conversion:
    """A polyphase resampler and a gain, for a sensor's `rate_hz` (to 0.01 Hz) and `counts_per_g`.

    Time is counted in ticks of the rate that both divide: a reading lasts `up` ticks and an output
    lasts `down`. With n, rest = divmod(down·k, up) and phase = rest·phases // up, output k is

        gain · Σ taps[phase][j] · x[n + delay - j]

    rounded to nearest and saturated to 16 bits. It stands for the instant k / 200 s, and comes
    `delay` readings later. Before its first reading, a sensor is taken to have read the same. A
    gyroscope's axes are resampled, and not scaled.
    """

    rate_hz: float = SENSOR_RATE_HZ
    counts_per_g: float = COUNTS_PER_G

    def __post_init__(self) -> None:
        for what, value, (low, high) in [
            ("rate, in Hz,", self.rate_hz, RATES_HZ),
            ("counts per g", self.counts_per_g, SCALES),
        ]:
            if not low <= value <= high:
                raise InputError(f"the sensor's {what} must be {low} to {high:,}, not {value:g}")

    @property
    def changes_nothing(self) -> bool:
        return self.up == self.down and self.gain == 1 << GAIN_FRACTION

    @property
    def up(self) -> int:
        return self._ratio.numerator

    @property
    def down(self) -> int:
        return self._ratio.denominator

    @property
    def delay(self) -> int:
        if self.up == self.down:
            return 0
        return -(-_LOBES * max(self.up, self.down) // self.up)

    @property
    def gain(self) -> int:
        return round(COUNTS_PER_G / self.counts_per_g * 2**GAIN_FRACTION)

    @cached_property
    def taps(self) -> np.ndarray:
        """A row per phase, cut from a windowed sinc whose gain is a half at half the lower rate.

        Every row sums to exactly one, so gravity comes out with no ripple.
        """
        if not self.delay:
            return np.array([[1 << TAP_FRACTION]])
        phases = min(self.up, _MOST_PHASES)
        readings = np.arange(phases)[:, None] / phases + np.arange(-self.delay, self.delay)
        window = np.i0(_KAISER_BETA * np.sqrt(1 - (readings / self.delay) ** 2))
        exact = np.sinc(readings * min(1, self.up / self.down)) * window
        taps = np.round(exact / exact.sum(axis=1, keepdims=True) * 2**TAP_FRACTION).astype(np.int64)
        taps[np.arange(phases), taps.argmax(axis=1)] += (1 << TAP_FRACTION) - taps.sum(axis=1)
        return taps

    def convert(self, readings: ArrayLike) -> np.ndarray:
        """The outputs, int16 (n, 3 or 6), that these readings complete from a reset."""
        given = np.asarray(readings, dtype=np.int64)
        count = max(0, -((self.delay - len(given)) * self.up // self.down))
        newest, rest = np.divmod(np.arange(count) * self.down, self.up)
        rows = self.taps[rest * len(self.taps) // self.up]
        sums = np.zeros((count, given.shape[1]), dtype=np.int64)
        for age, column in enumerate(rows.T):
            sums += column[:, None] * given[np.maximum(newest + self.delay - age, 0)]
        gains = np.where(np.arange(given.shape[1]) < 3, self.gain, 1 << GAIN_FRACTION)
        shift = TAP_FRACTION + GAIN_FRACTION
        return ((sums * gains + (1 << (shift - 1))) >> shift).clip(-32768, 32767).astype(np.int16)

    @property
    def _ratio(self) -> Fraction:
        return Fraction(100 * SENSOR_RATE_HZ, round(100 * self.rate_hz))


UNCONVERTED = Conversion()
