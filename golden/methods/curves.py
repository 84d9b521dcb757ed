"""Smooth functions in integers: a table, and a straight line between its entries."""

from collections.abc import Callable

import numpy as np

FRACTION = 10
"""Fraction bits of every argument and result."""
ONE = 1 << FRACTION
STEP_BITS = 6
"""Entries are a sixteenth apart, which keeps each function here within 0.002."""
C_CONSTANTS = {"curves_fraction": FRACTION, "curves_one": ONE, "curves_step_bits": STEP_BITS}


def tabulate(function: Callable[[np.ndarray], np.ndarray], end: int) -> np.ndarray:
    """The table of a function from 0 to `end`."""
    arguments = np.arange(0, end * ONE + 1, 1 << STEP_BITS) / ONE
    return np.rint(function(arguments) * ONE).astype(np.int64)


def look_up(table: np.ndarray, arguments: np.ndarray) -> np.ndarray:
    """The function at arguments of zero or more. Past the table's end it stays as it is there."""
    index = np.minimum(arguments >> STEP_BITS, len(table) - 1)
    rise = table[np.minimum(index + 1, len(table) - 1)] - table[index]
    part = arguments & (1 << STEP_BITS) - 1
    return table[index] + (rise * part + (1 << STEP_BITS - 1) >> STEP_BITS)
