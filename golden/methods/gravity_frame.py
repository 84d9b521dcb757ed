"""Three channels that do not depend on the sensor's mounting, for methods that work per axis.

They are the acceleration along the mean direction of the window's start, the same along that of
its end, and its magnitude. Unlike an orthogonal frame, they stay well defined when the wearer ends
as they began.
"""

import numpy as np

from ..arithmetic import isqrt
from ..formats import COUNTS_PER_G

FRAMES = {"sensor": ("x", "y", "z"), "gravity": ("before", "after", "magnitude")}
"""The channels of each frame, as they end a feature's name."""

LIMIT = 8 * COUNTS_PER_G
END_BITS = 4
"""Each direction is the mean of 2**END_BITS samples."""
RECIPROCAL_BITS = 28
UNIT_FRACTION = 12

C_CONSTANTS = {
    "frame_limit": LIMIT,
    "frame_end_bits": END_BITS,
    "frame_reciprocal_bits": RECIPROCAL_BITS,
    "frame_unit_fraction": UNIT_FRACTION,
}


def in_frame(windows: np.ndarray, frame: str) -> np.ndarray:
    """Windows (n, length, 3) of counts, in one of FRAMES. Every step fits 32 bits."""
    if frame == "sensor":
        return windows
    samples, end = windows.astype(np.int64).clip(-LIMIT, LIMIT), 1 << END_BITS
    means = np.stack([samples[:, :end], samples[:, -end:]], axis=1).sum(axis=2) >> END_BITS
    reciprocals = (1 << RECIPROCAL_BITS) // np.maximum(isqrt((means**2).sum(axis=2)), 1)
    units = (means * reciprocals[..., None]) >> (RECIPROCAL_BITS - UNIT_FRACTION)
    along = (samples @ units.transpose(0, 2, 1)) >> UNIT_FRACTION
    return np.dstack([along, isqrt((samples**2).sum(axis=2))]).astype(np.int16)
