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
"""The catalogue, from which a model picks its inputs by name."""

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
    """The catalogue for each row of words, as int32 with FRACTION fraction bits.

    `turn` is the distance between the directions of two segments, √(2 - 2 cos): unlike the cosine
    it tells small angles apart. `step` is the distance from a segment's mean acceleration to the
    next one's; its square needs all 32 bits, unsigned. `before` and `after` are a segment's
    acceleration along the mean direction of the window's first second, and of its last.
    """
    words = words.astype(np.int64)
    means = _segments(words) >> SUM_SHIFT
    lengths = isqrt((means**2).sum(axis=2))
    # No axis exceeds the length, so the product is at most 2**RECIPROCAL_BITS.
    reciprocals = (1 << RECIPROCAL_BITS) // np.maximum(lengths, 1)
    units = means * reciprocals[..., None] >> RECIPROCAL_BITS - UNIT_FRACTION
    turns = isqrt(((units[:, _FIRST] - units[:, _SECOND]) ** 2).sum(axis=2))
    steps = isqrt((np.diff(means, axis=1) ** 2).sum(axis=2))
    variances = words[:, VARIANCE_COLUMNS] + (1 << VARIANCE_FRACTION - QUIET_BITS)
    return np.column_stack(
        [
            words[:, WORD_COLUMNS] >> WORD_SHIFTS,
            log2(variances) - (VARIANCE_FRACTION << FRACTION),
            turns >> UNIT_FRACTION - FRACTION,
            steps,
            _along_ends(means, units) >> UNIT_FRACTION + 1,
        ]
    ).astype(np.int32)


def float_derived_features(features: np.ndarray) -> np.ndarray:
    """The catalogue from `float_features`, in real units."""
    means = _segments(features) / SEGMENT
    lengths = np.linalg.norm(means, axis=2)
    units = means / np.maximum(lengths, 2.0**-FRACTION)[..., None]
    return np.column_stack(
        [
            features[:, WORD_COLUMNS],
            np.log2(features[:, VARIANCE_COLUMNS] + 2.0**-QUIET_BITS),
            np.linalg.norm(units[:, _FIRST] - units[:, _SECOND], axis=2),
            np.linalg.norm(np.diff(means, axis=1), axis=2),
            _along_ends(means, units) / 2,
        ]
    )


def _segments(words: np.ndarray) -> np.ndarray:
    return words[:, : 3 * SEGMENTS].reshape(-1, SEGMENTS, 3)


def _along_ends(means: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Each mean times the sum of the first two directions, then times that of the last two."""
    ends = units[:, [0, -2]] + units[:, [1, -1]]
    return np.einsum("wea,wsa->wes", ends, means).reshape(-1, 2 * SEGMENTS)
