"""Integer operations that the gateware and the firmware repeat bit for bit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .formats import LOG_FRACTION, LOG_TABLE_BITS, RECIPROCAL_FRACTION

LOG_TABLE = tuple(
    round(math.log2(1 + (index + 0.5) / 2**LOG_TABLE_BITS) * 2**LOG_FRACTION)
    for index in range(2**LOG_TABLE_BITS)
)
"""log2 at the middle of each step from 1 to 2. The worst error is 0.0033."""


def isqrt(values: ArrayLike) -> np.ndarray:
    """The square root, rounded down. Exact below 2**52."""
    return np.sqrt(np.asarray(values, dtype=np.float64)).astype(np.int64)


def log2(values: ArrayLike) -> np.ndarray:
    """log2 with LOG_FRACTION fraction bits, for values under 2**53. Zero counts as one.

    The place of the leading one is the whole part, and the bits after it index LOG_TABLE.
    """
    mantissa, exponent = np.frexp(np.maximum(values, 1).astype(np.float64))
    index = (mantissa * 2 ** (LOG_TABLE_BITS + 1)).astype(np.int64) - 2**LOG_TABLE_BITS
    return ((exponent.astype(np.int64) - 1) << LOG_FRACTION) + np.take(LOG_TABLE, index)


def reciprocal(divisor: int) -> int:
    """1 / divisor with RECIPROCAL_FRACTION fraction bits."""
    return round(2**RECIPROCAL_FRACTION / divisor)
