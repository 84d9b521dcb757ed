"""The integer model of the accelerator. It defines every bit of every word."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from .arithmetic import isqrt, log2, reciprocal
from .formats import (
    FORMATS,
    FULL_SCALE,
    GAIN_FRACTION,
    LOG_FLOOR,
    LOG_FRACTION,
    RECIPROCAL_FRACTION,
    SEGMENT,
    TAIL,
    VARIANCE_FRACTION,
    WINDOW,
    WINDOW_BITS,
    Formats,
)

_BATCH = 256  # Windows at a time: the arrays stay in the processor's cache.


def as_windows(windows: ArrayLike) -> np.ndarray:
    """Check that `windows` is what the accelerator's port can carry: (n, 128, 3) 16-bit counts."""
    array = np.asarray(windows)
    if array.ndim != 3 or array.shape[1:] != (WINDOW, 3):
        raise InputError(f"windows must have the shape (n, {WINDOW}, 3), not {array.shape}")
    return as_counts(array, "windows")


def as_counts(array: np.ndarray, name: str) -> np.ndarray:
    """Check that `array` holds sensor counts, and give them as int16."""
    if array.dtype.kind not in "iu":
        raise InputError(f"{name} must be integers, 256 counts per g, not {array.dtype}")
    if array.dtype != np.int16 and array.size and (array.min() < -32768 or array.max() > 32767):
        raise InputError(f"samples must fit 16 signed bits, not {array.min()} to {array.max()}")
    return array.astype(np.int16, copy=False)


def integer_features(windows: ArrayLike, formats: Formats = FORMATS) -> np.ndarray:
    """The words of each window, as int32 in the order of `formats.words`."""
    windows = as_windows(windows)
    words = np.empty((len(windows), len(formats.words)), dtype=np.int32)
    for start in range(0, len(windows), _BATCH):
        words[start : start + _BATCH] = _words(windows[start : start + _BATCH], formats)
    return words


def magnitude(samples: ArrayLike, formats: Formats = FORMATS) -> np.ndarray:
    """√(x² + y² + z²) over the last axis, saturated first, with `magnitude_fraction` more bits."""
    squares = np.clip(samples, -FULL_SCALE, FULL_SCALE).astype(np.int32) ** 2
    total = squares[..., 0] + squares[..., 1] + squares[..., 2]
    return isqrt(total * 4.0**formats.magnitude_fraction)


def wavelet_level(values: np.ndarray, formats: Formats = FORMATS) -> tuple[np.ndarray, np.ndarray]:
    """One periodic level over the last axis: approximations and details, rounded to nearest."""
    # The sums stay far below 2**53, so BLAS computes them exactly, and much sooner than int64.
    low, high = _filter_matrices(formats, values.shape[-1])
    exact = values.astype(np.float64)
    return (
        _round_off((exact @ low).astype(np.int64), formats.tap_fraction),
        _round_off((exact @ high).astype(np.int64), formats.detail_shift),
    )


def spread(values: np.ndarray) -> np.ndarray:
    """The sum of squared deviations over the last axis, from one pass: Σx² - (Σx)² / n."""
    return np.einsum("...i,...i", values, values) - values.sum(axis=-1) ** 2 // values.shape[-1]


def variance(spreads: np.ndarray, count: int, formats: Formats = FORMATS) -> np.ndarray:
    """Spread / (n - 1) as a word, taking 1 / (n - 1) as (1 + 1/n) / n: low by one part in n²."""
    over_n = (spreads << VARIANCE_FRACTION - 16) // (count << formats.spread_fraction - 16)
    return over_n + over_n // count


def log_variance(spreads: np.ndarray, level: int, formats: Formats = FORMATS) -> np.ndarray:
    """log2 of the variance, in g², of a level's details; level 0 is the magnitude."""
    floor = LOG_FLOOR << LOG_FRACTION
    return np.where(spreads, np.maximum(log2(spreads) + formats.log_offset(level), floor), floor)


def fractal_dimension(signal_log: np.ndarray, detail_log: np.ndarray, level: int) -> np.ndarray:
    """fd = 2 - H, H = (β - 1) / 2 and β = log2(variance / var(D)) / level, in one step."""
    slope = (detail_log - signal_log) * reciprocal(2 * level) >> RECIPROCAL_FRACTION
    return (5 << LOG_FRACTION - 1) + slope


def _words(windows: np.ndarray, formats: Formats) -> np.ndarray:
    axes = np.clip(windows, -FULL_SCALE, FULL_SCALE).reshape(-1, WINDOW // SEGMENT, SEGMENT * 3)
    sums = axes.astype(np.float32) @ np.tile(np.eye(3, dtype=np.float32), (SEGMENT, 1))
    sizes = magnitude(windows, formats)
    values = sizes - formats.offset
    total = values.sum(axis=1, keepdims=True)

    aligned = values << formats.detail_fraction - formats.magnitude_fraction
    signal_spread = spread(aligned)
    signal_log = log_variance(signal_spread, 0, formats)
    dimensions = []
    for level in range(1, formats.levels + 1):
        values, details = wavelet_level(values, formats)
        detail_log = log_variance(spread(details), level, formats)
        dimensions.append(fractal_dimension(signal_log, detail_log, level))

    return np.column_stack(
        [
            sums.reshape(len(windows), -1).astype(np.int64),
            sizes.max(axis=1),
            sizes.min(axis=1),
            total + formats.offset * WINDOW,
            variance(signal_spread, WINDOW, formats),
            variance(spread(aligned[:, -TAIL:]), TAIL, formats),
            ((values << WINDOW_BITS) - total) * formats.gain >> GAIN_FRACTION,
            *dimensions,
        ]
    )


def _round_off(values: np.ndarray, bits: int) -> np.ndarray:
    return (values + (1 << bits - 1)) >> bits


@cache
def _filter_matrices(formats: Formats, length: int) -> np.ndarray:
    """For each filter, the matrix whose column k holds the taps of output k, wrapped around."""
    matrices = np.zeros((2, length, length // 2))
    for k in range(length // 2):
        inputs = (2 * k + formats.first_tap + np.arange(formats.taps)) % length
        matrices[:, inputs, k] = formats.low_pass, formats.high_pass
    return matrices
