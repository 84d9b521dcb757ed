"""The number formats: every scale, width and constant that the features depend on.

Widths are never chosen by hand. Each follows from the range of values that can reach it, so no
input overflows. The integer model, the gateware and the firmware all read them from here.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pywt

from ..base.errors import InputError

SENSOR_RATE_HZ = 200
RATE_HZ = 32
WINDOW = 128
SEGMENT = 16
"""Samples in each half second over which the axes are summed."""
TAIL = 32
"""Samples in the window's last second."""

COUNT_BITS = 8
COUNTS_PER_G = 1 << COUNT_BITS
FULL_SCALE = 16 * COUNTS_PER_G
"""Axes are saturated to ± this many counts."""

WINDOW_BITS = WINDOW.bit_length() - 1
VARIANCE_FRACTION = 23
"""The largest variance, 194 g², leaves this much of a signed 32-bit word for the fraction."""
LOG_FRACTION = 10
LOG_TABLE_BITS = 8
"""Bits after the leading one that index the table of logarithms."""
LOG_FLOOR = -24
"""Variances under 2**LOG_FLOOR g² count as that much in `fd`, so a constant window gives 2.5."""
RECIPROCAL_FRACTION = 10
GAIN_FRACTION = 7
MAX_TAPS = 16


class Range(NamedTuple):
    """The values from `low` to `high`, both included."""

    low: int
    high: int

    @property
    def bits(self) -> int:
        """The width that holds them in two's complement."""
        return max(self.high, ~self.low).bit_length() + 1

    def times(self, factor: int) -> "Range":
        return Range(*sorted((self.low * factor, self.high * factor)))


class Word(NamedTuple):
    """One output of the accelerator. Its value is the integer divided by 2**fraction_bits."""

    name: str
    fraction_bits: int
    unit: str
    range: Range


@dataclass(frozen=True, kw_only=True)
class Formats:
    """The choices that change a feature's bits.

    The filters are the wavelet's divided by √2. The low-pass gain is then exactly one, so one
    word width serves every level and the mean can be subtracted afterwards.

    `magnitude_fraction` and `detail_fraction` count bits below one sensor count, in the magnitude
    and its approximations and in the details. `tap_fraction` is the precision of the filters.
    """

    wavelet: str = "db4"
    levels: int = 4
    magnitude_fraction: int = 5
    detail_fraction: int = 6
    tap_fraction: int = 12

    def __post_init__(self) -> None:
        for name, low, high in [
            ("levels", 1, WINDOW_BITS - 1),
            ("magnitude_fraction", 0, 6),
            ("detail_fraction", 0, 8),
            ("tap_fraction", 8, 17),
        ]:
            value = getattr(self, name)
            if type(value) is not int or not low <= value <= high:
                raise InputError(
                    f"{name} must be a whole number from {low} to {high}, not {value!r}"
                )
        if self.detail_fraction < self.magnitude_fraction:
            raise InputError(
                f"detail_fraction={self.detail_fraction} would drop bits of the magnitude; "
                f"make it at least magnitude_fraction={self.magnitude_fraction}"
            )
        if self.detail_shift < 1:
            raise InputError(
                f"tap_fraction={self.tap_fraction} is too coarse for "
                f"detail_fraction={self.detail_fraction}; raise the first or lower the second"
            )
        wavelets = [
            name
            for family in ("haar", "db", "sym", "coif")
            for name in pywt.wavelist(family)
            if pywt.Wavelet(name).dec_len <= MAX_TAPS
        ]
        if self.wavelet not in wavelets:
            raise InputError(
                f"wavelet must be orthogonal with at most {MAX_TAPS} taps "
                f"({', '.join(wavelets)}), not {self.wavelet!r}"
            )
        if (shortest := WINDOW >> (self.levels - 1)) < self.taps:
            raise InputError(
                f"levels={self.levels} leaves {shortest} values for the {self.taps} taps of "
                f"{self.wavelet}; use fewer levels or a shorter wavelet"
            )

    @cached_property
    def low_pass(self) -> tuple[int, ...]:
        """Tap t multiplies x[2k + first_tap + t]. The taps sum to exactly 2**tap_fraction.

        Even and odd taps each sum to one half, which also makes the high-pass sum exactly zero:
        otherwise gravity would leak into the details.
        """
        exact = np.array(pywt.Wavelet(self.wavelet).rec_lo) * 2**self.tap_fraction / math.sqrt(2)
        taps = np.floor(exact).astype(int)
        for phase in (slice(0, None, 2), slice(1, None, 2)):
            missing = (1 << (self.tap_fraction - 1)) - taps[phase].sum()
            taps[phase][np.argsort(taps[phase] - exact[phase], kind="stable")[:missing]] += 1
        return tuple(taps.tolist())

    @cached_property
    def high_pass(self) -> tuple[int, ...]:
        """The mirror of `low_pass`."""
        return tuple((-1) ** t * tap for t, tap in enumerate(reversed(self.low_pass)))

    @property
    def taps(self) -> int:
        return len(self.low_pass)

    @property
    def first_tap(self) -> int:
        """Output k starts at input 2k + first_tap, as in PyWavelets' periodization mode."""
        return 1 - self.taps // 2

    @property
    def detail_shift(self) -> int:
        """Bits rounded off a high-pass sum. A low-pass sum loses `tap_fraction`."""
        return self.tap_fraction + self.magnitude_fraction - self.detail_fraction

    @property
    def magnitude(self) -> Range:
        return Range(0, math.isqrt(3 * FULL_SCALE**2 << 2 * self.magnitude_fraction))

    @property
    def offset(self) -> int:
        """Taken from the magnitude to centre it, which saves a bit in every word after it."""
        return 1 << (self.magnitude.high.bit_length() - 1)

    @property
    def centred(self) -> Range:
        return Range(-self.offset, self.magnitude.high - self.offset)

    @cached_property
    def approximation(self) -> Range:
        """What the centred magnitude and its approximations at any level can be."""
        return self._reach(self.low_pass, self.tap_fraction, self.centred)

    @cached_property
    def detail(self) -> Range:
        return self._reach(self.high_pass, self.detail_shift, Range(0, 0))

    def _reach(self, last_taps: tuple[int, ...], shift: int, reach: Range) -> Range:
        """Widen `reach` to every level's outputs of one filter, for the worst input of each.

        A level is one long filter on the magnitude, plus the earlier levels' rounding errors.
        """
        low_pass = np.array(self.low_pass) / 2**self.tap_fraction
        last = np.array(last_taps) / 2**shift
        response, error = np.ones(1), 0.0
        for level in range(self.levels):
            whole = np.convolve(response, _spread_out(last, 1 << level))
            ends = np.outer(whole, self.centred)
            slack = error * np.abs(last).sum() + 0.5
            reach = Range(
                min(reach.low, math.floor(ends.min(axis=1).sum() - slack)),
                max(reach.high, math.ceil(ends.max(axis=1).sum() + slack)),
            )
            response = np.convolve(response, _spread_out(low_pass, 1 << level))
            error = error * np.abs(low_pass).sum() + 0.5
        return reach

    @property
    def spread_fraction(self) -> int:
        """Fraction bits, in g², of a spread: the sum of squared deviations from the mean."""
        return 2 * (COUNT_BITS + self.detail_fraction)

    def log_offset(self, level: int) -> int:
        """Turns the logarithm of a level's spread into that of its variance in g².

        It divides by n - 1 and gives back the √2 that each filter lacks. Level 0 is the magnitude.
        """
        count = WINDOW >> level
        return round((level - self.spread_fraction - math.log2(count - 1)) * 2**LOG_FRACTION)

    @property
    def gain(self) -> int:
        """What the last approximations lack beyond a power of two: √2 if `levels` is odd."""
        return round(math.sqrt(2) ** (self.levels % 2) * 2**GAIN_FRACTION)

    @cached_property
    def words(self) -> tuple[Word, ...]:
        """The accelerator's outputs in order: those known soonest come first."""
        fraction = COUNT_BITS + self.magnitude_fraction
        variance = Range(0, (1 << 31) - 1)
        swing = self.approximation.high - self.approximation.low
        centred_a = Range(-swing, swing).times(WINDOW)
        a_fraction = fraction + WINDOW_BITS - self.levels // 2
        return (
            *(
                Word(
                    f"sum_{axis}{segment}",
                    COUNT_BITS,
                    "g",
                    Range(-FULL_SCALE, FULL_SCALE).times(SEGMENT),
                )
                for segment in range(WINDOW // SEGMENT)
                for axis in "xyz"
            ),
            Word("largest", fraction, "g", self.magnitude),
            Word("smallest", fraction, "g", self.magnitude),
            Word("mean", fraction + WINDOW_BITS, "g", self.magnitude.times(WINDOW)),
            Word("variance", VARIANCE_FRACTION, "g²", variance),
            Word("tail_variance", VARIANCE_FRACTION, "g²", variance),
            *(
                Word(f"a{self.levels}_{k}", a_fraction, "g", centred_a.times(1 + self.levels % 2))
                for k in range(WINDOW >> self.levels)
            ),
            *(
                Word(
                    f"fd{level}",
                    LOG_FRACTION,
                    "",
                    Range(-32 << LOG_FRACTION, (32 << LOG_FRACTION) - 1),
                )
                for level in range(1, self.levels + 1)
            ),
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(word.name for word in self.words)

    @cached_property
    def scales(self) -> np.ndarray:
        """Multiply a row of words by these to get g, g² or a plain number."""
        return np.array([2.0**-word.fraction_bits for word in self.words])


def _spread_out(taps: np.ndarray, step: int) -> np.ndarray:
    spread = np.zeros((len(taps) - 1) * step + 1)
    spread[::step] = taps
    return spread


FORMATS = Formats()
"""The formats of every preset and every shipped model."""
