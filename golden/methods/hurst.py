"""The Hurst exponent by signal summation conversion, in floating point and in integers.

The signal is summed, and the sum cut into blocks of w = 4, 8, 16... samples. Each block loses the
line through its two ends. H is the slope of log(the blocks' mean standard deviation) over log w.
"""

import math

import numpy as np

from ..arithmetic import isqrt, log2
from ..formats import LOG_FRACTION, WINDOW, WINDOW_BITS

FIRST_BITS = 2
"""Blocks start at four samples: a line through both ends of two leaves nothing."""
FLOOR_BITS = -6
"""A deviation under 2**FLOOR_BITS counts is taken as that much, so a constant signal gives 0."""
KEPT_BITS = 8
"""What the integer version keeps of a block's residuals: a table can then square them."""
SLOPE_SHIFT = 14

_BITS = np.arange(FIRST_BITS, WINDOW_BITS + 1)
_DEVIATIONS = _BITS - _BITS.mean()
SLOPES = tuple(round(d * 2**SLOPE_SHIFT) for d in (_DEVIATIONS / (_DEVIATIONS**2).sum()).tolist())
"""The least-squares slope is the sum of the logarithms times these."""
LOG_OFFSETS = tuple(
    round(-math.log2((w - 1) * math.sqrt(w * (w - 1)) * (WINDOW / w) ** 2) * 2**LOG_FRACTION)
    for w in (1 << _BITS).tolist()
)
"""From the logarithm of the sum of the blocks' roots to that of their mean deviation."""
C_CONSTANTS = {
    "hurst_first_bits": FIRST_BITS,
    "hurst_floor_bits": FLOOR_BITS,
    "hurst_kept_bits": KEPT_BITS,
    "hurst_slope_shift": SLOPE_SHIFT,
    "hurst_log_offsets": LOG_OFFSETS,
    "hurst_slopes": SLOPES,
}


def summation_hurst(signals: np.ndarray, first_bits: int = FIRST_BITS) -> np.ndarray:
    """H of each signal, in counts along the last axis: 0.5 for white noise, 1.5 for its sum.

    The smallest blocks hold 2**first_bits samples. Samples past the last whole block are unused.
    """
    sums = np.cumsum(signals, axis=-1, dtype=float)
    length = sums.shape[-1]
    bits = np.arange(first_bits, length.bit_length())
    deviations = []
    for width in 1 << bits:
        count = length // width
        blocks = sums[..., : count * width].reshape(*sums.shape[:-1], count, width)
        bridges = (blocks[..., -1:] - blocks[..., :1]) * np.linspace(0, 1, width)
        deviations.append((blocks - bridges).std(axis=-1, ddof=1).mean(axis=-1))
    logs = np.log2(np.maximum(np.stack(deviations, axis=-1), 2.0**FLOOR_BITS))
    return logs @ (bits - bits.mean()) / (bits.var() * len(bits))


def integer_hurst(signals: np.ndarray) -> np.ndarray:
    """The same with LOG_FRACTION fraction bits, for rows of WINDOW counts that span at most 16 g.

    Residuals are kept w - 1 times too large, which makes them whole. Every step fits 32 bits.
    """
    sums = np.cumsum(signals, axis=-1, dtype=np.int32)
    total = np.zeros(len(sums), dtype=np.int64)
    for bits, slope, offset in zip(_BITS.tolist(), SLOPES, LOG_OFFSETS, strict=True):
        width = 1 << bits
        blocks = sums.reshape(len(sums), WINDOW // width, width)
        blocks = blocks - blocks[..., :1]
        residuals = (width - 1) * blocks - blocks[..., -1:] * np.arange(width, dtype=np.int32)
        sizes = np.abs(residuals)
        dropped = np.frexp(sizes.max(axis=-1) >> KEPT_BITS)[1]
        kept = np.sign(residuals) * (sizes >> dropped[..., None])
        spreads = width * np.einsum("...k,...k", kept, kept) - kept.sum(axis=-1) ** 2
        roots = isqrt(spreads << 2 * (WINDOW_BITS - bits)) << dropped
        total += slope * np.maximum(log2(roots.sum(axis=-1)) + offset, FLOOR_BITS << LOG_FRACTION)
    return total >> SLOPE_SHIFT
