"""The features that `default` derives from the accelerator's words.

None depends on how the sensor is mounted: each is a property of the magnitude, or of how
two half-second segments lie to each other. Every step fits 32 bits, and `>>` rounds down.
"""

from itertools import combinations

import numpy as np

from ..arithmetic import isqrt, log2
from ..formats import FORMATS, LOG_FRACTION, SEGMENT, VARIANCE_FRACTION, WINDOW
from .fractal_lda import APPROXIMATIONS, DIMENSIONS

FRACTION = LOG_FRACTION
"""Fraction bits of every derived feature."""
SEGMENTS = WINDOW // SEGMENT
SUM_SHIFT = 2
"""Takes a segment's sum to its mean, with FRACTION bits: at most 2**14 in size."""
RECIPROCAL_BITS = 28
UNIT_FRACTION = 12
QUIET_BITS = 12
"""2**-12 g² is added to a variance before its logarithm, so a sensor's own noise hardly counts."""

WORDS = (*APPROXIMATIONS, *DIMENSIONS, "mean", "largest", "smallest")
VARIANCES = ("variance", "tail_variance")
PAIRS = tuple(combinations(range(SEGMENTS), 2))
NAMES = (
    *WORDS,
    *(f"log_{name}" for name in VARIANCES),
    *(f"turn{i}_{j}" for i, j in PAIRS),
    *(f"step{k}" for k in range(SEGMENTS - 1)),
    *(f"before{k}" for k in range(SEGMENTS)),
    *(f"after{k}" for k in range(SEGMENTS)),
)

WORD_COLUMNS = [FORMATS.names.index(name) for name in WORDS]
WORD_SHIFTS = [FORMATS.words[column].fraction_bits - FRACTION for column in WORD_COLUMNS]
VARIANCE_COLUMNS = [FORMATS.names.index(name) for name in VARIANCES]
C_CONSTANTS = {
    "posture_names_count": len(NAMES),
    "posture_fraction": FRACTION,
    "posture_quiet_bits": QUIET_BITS,
    "posture_reciprocal_bits": RECIPROCAL_BITS,
    "posture_segments": SEGMENTS,
    "posture_sum_shift": SUM_SHIFT,
    "posture_unit_fraction": UNIT_FRACTION,
    "posture_pairs": PAIRS,
    "posture_variance_columns": VARIANCE_COLUMNS,
    "posture_word_columns": WORD_COLUMNS,
    "posture_word_shifts": WORD_SHIFTS,
}
_FIRST, _SECOND = np.array(PAIRS).T


def derived_features(words: np.ndarray) -> np.ndarray:
    """NAMES for each row of words, as int32 with FRACTION fraction bits.

    `turn` is the distance between the directions of two segments, √(2 - 2 cos): unlike the cosine
    it tells small angles apart. `step` is the distance from a segment's mean acceleration to the
    next one's; its square needs all 32 bits, unsigned. `before` and `after` are a segment's
    acceleration along the mean direction of the window's first second, and of its last.
    """
    words = words.astype(np.int64)
    means = segments(words) >> SUM_SHIFT
    units = directions(means)
    steps = isqrt((np.diff(means, axis=1) ** 2).sum(axis=2))
    variances = words[:, VARIANCE_COLUMNS] + (1 << (VARIANCE_FRACTION - QUIET_BITS))
    return np.column_stack(
        [
            words[:, WORD_COLUMNS] >> WORD_SHIFTS,
            log2(variances) - (VARIANCE_FRACTION << FRACTION),
            turns(units[:, _FIRST], units[:, _SECOND]),
            steps,
            _along_ends(means, units) >> (UNIT_FRACTION + 1),
        ]
    ).astype(np.int32)


def float_derived_features(features: np.ndarray) -> np.ndarray:
    """The same from `float_features`, in real units."""
    means = segments(features) / SEGMENT
    units = float_directions(means)
    return np.column_stack(
        [
            features[:, WORD_COLUMNS],
            np.log2(features[:, VARIANCE_COLUMNS] + 2.0**-QUIET_BITS),
            np.linalg.norm(units[:, _FIRST] - units[:, _SECOND], axis=2),
            np.linalg.norm(np.diff(means, axis=1), axis=2),
            _along_ends(means, units) / 2,
        ]
    )


def directions(means: np.ndarray) -> np.ndarray:
    """Vectors scaled to a length of one, with UNIT_FRACTION fraction bits."""
    lengths = isqrt((means**2).sum(axis=-1, keepdims=True))
    # No axis exceeds the length, so the product is at most 2**RECIPROCAL_BITS.
    reciprocals = (1 << RECIPROCAL_BITS) // np.maximum(lengths, 1)
    return (means * reciprocals) >> (RECIPROCAL_BITS - UNIT_FRACTION)


def float_directions(means: np.ndarray) -> np.ndarray:
    return means / np.maximum(np.linalg.norm(means, axis=-1, keepdims=True), 2.0**-FRACTION)


def turns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The distances between `directions`."""
    return isqrt(((first - second) ** 2).sum(axis=-1)) >> (UNIT_FRACTION - FRACTION)


def segments(words: np.ndarray) -> np.ndarray:
    """The sums of each half second: (window, segment, axis)."""
    return words[:, : 3 * SEGMENTS].reshape(-1, SEGMENTS, 3)


def _along_ends(means: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Each mean times the sum of the first two directions, then times that of the last two."""
    ends = units[:, [0, -2]] + units[:, [1, -1]]
    return np.einsum("wea,wsa->wes", ends, means).reshape(-1, 2 * SEGMENTS)
