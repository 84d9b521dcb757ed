"""The features that `default` takes from a window's samples: the descent, and the impact.

They come from one pass over the window, in which each sample gives its squared magnitude and its
magnitude. None depends on how the sensor is mounted. Every feature fits 16 bits, of which
`posture.FRACTION` are the fraction, and `>>` rounds down.
"""

import numpy as np

from ..arithmetic import isqrt, log2
from ..formats import COUNT_BITS, COUNTS_PER_G, FORMATS, FULL_SCALE, RATE_HZ, SEGMENT
from ..windower import CENTRE
from . import posture
from .posture import FRACTION, SEGMENTS

LEAK_SHIFT = 5
"""Each integrator loses one part in 32 at every sample, so it forgets in about a second."""
SPEED_SHIFT = 4
"""Takes the first integrator, in counts times samples, to g·s with FRACTION - 1 bits."""
HEIGHT_SHIFT = 4
"""Takes the second to g·s² with FRACTION bits."""
SPREAD_FRACTION = 2 * (COUNT_BITS + SEGMENT.bit_length() - 1)
SPREAD_FLOOR = 1 << (SPREAD_FRACTION - 10)
"""2**-10 g² is added to a segment's variance, so a sensor's own noise hardly counts."""
IMPACT_SEGMENTS = (0, SEGMENTS - 1)

NAMES = (
    *("lowest_speed", "highest_speed", "lowest_height", "log_largest"),
    *(f"log_spread{k}" for k in range(SEGMENTS)),
    *(f"impact_turn{k}" for k in IMPACT_SEGMENTS),
)

LARGEST = FORMATS.names.index("largest")
LARGEST_FRACTION = FORMATS.words[LARGEST].fraction_bits
C_CONSTANTS = {
    "motion_names_count": len(NAMES),
    "motion_leak_shift": LEAK_SHIFT,
    "motion_speed_shift": SPEED_SHIFT,
    "motion_height_shift": HEIGHT_SHIFT,
    "motion_spread_fraction": SPREAD_FRACTION,
    "motion_spread_floor": SPREAD_FLOOR,
    "motion_largest_fraction": LARGEST_FRACTION,
}


def motion_features(words: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """NAMES for each window, from its words and its (128, 3) samples, as int32.

    The magnitude less 1 g is nearly the upward acceleration. Its leaky integral is a `speed`, and
    the leaky integral of that is a `height`. Both start from zero, as do their extremes.
    `spread` is a segment's exact variance, summed over the axes, and needs 34 bits. `impact_turn`
    is as `posture`'s turn, from the centre sample to a segment.
    """
    axes = samples.clip(-FULL_SCALE, FULL_SCALE).astype(np.int64)
    squares = np.einsum("wta,wta->wt", axes, axes)
    speeds = _integrate(isqrt(squares).T - COUNTS_PER_G) >> SPEED_SHIFT
    heights = _integrate(speeds) >> HEIGHT_SHIFT

    sums = posture.segments(words).astype(np.int64)
    totals = squares.reshape(-1, SEGMENTS, SEGMENT).sum(axis=2)
    spreads = SEGMENT * totals - (sums**2).sum(axis=2)

    ends = posture.directions(sums[:, IMPACT_SEGMENTS] >> posture.SUM_SHIFT)
    impact = posture.directions(axes[:, [CENTRE]] << (FRACTION - COUNT_BITS))
    return np.column_stack(
        [
            2 * speeds.min(axis=0, initial=0),
            2 * speeds.max(axis=0, initial=0),
            heights.min(axis=0, initial=0),
            log2(words[:, LARGEST] + 1) - (LARGEST_FRACTION << FRACTION),
            log2(spreads + SPREAD_FLOOR) - (SPREAD_FRACTION << FRACTION),
            posture.turns(impact, ends),
        ]
    ).astype(np.int32)


def float_motion_features(samples: np.ndarray) -> np.ndarray:
    """The same with no rounding, in real units."""
    axes = samples.clip(-FULL_SCALE, FULL_SCALE) / COUNTS_PER_G
    sizes = np.linalg.norm(axes, axis=2)
    lags = np.subtract.outer(*[np.arange(sizes.shape[1])] * 2)
    integral = np.tril((1 - 2.0**-LEAK_SHIFT) ** lags) / RATE_HZ
    speeds = integral @ (sizes.T - 1)
    segments = axes.reshape(-1, SEGMENTS, SEGMENT, 3)
    ends = posture.float_directions(segments.mean(axis=2)[:, IMPACT_SEGMENTS])
    return np.column_stack(
        [
            speeds.min(axis=0, initial=0),
            speeds.max(axis=0, initial=0),
            (integral @ speeds).min(axis=0, initial=0),
            np.log2(sizes.max(axis=1) + 2.0**-LARGEST_FRACTION),
            np.log2(segments.var(axis=2).sum(axis=2) + SPREAD_FLOOR / 2**SPREAD_FRACTION),
            np.linalg.norm(posture.float_directions(axes[:, [CENTRE]]) - ends, axis=2),
        ]
    )


def _integrate(rows: np.ndarray) -> np.ndarray:
    """A leaky sum after each row: total += row - (total >> LEAK_SHIFT)."""
    totals = np.empty(rows.shape, dtype=np.int64)
    total = np.zeros(rows.shape[1], dtype=np.int64)
    for index, row in enumerate(rows):
        totals[index] = total = total + row - (total >> LEAK_SHIFT)
    return totals
