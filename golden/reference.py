"""The features in floating point, on PyWavelets. It bounds the integer model's error."""

import numpy as np
import pywt
from numpy.typing import ArrayLike

from .features import as_windows
from .formats import COUNTS_PER_G, FORMATS, FULL_SCALE, LOG_FLOOR, SEGMENT, TAIL, WINDOW, Formats

_BATCH = 256


def float_features(windows: ArrayLike, formats: Formats = FORMATS) -> np.ndarray:
    """The features of each window, in g, g² or no unit, in the order of `formats.words`."""
    windows = as_windows(windows)
    features = np.empty((len(windows), len(formats.words)))
    for start in range(0, len(windows), _BATCH):
        features[start : start + _BATCH] = _features(windows[start : start + _BATCH], formats)
    return features


def _features(windows: np.ndarray, formats: Formats) -> np.ndarray:
    axes = np.clip(windows, -FULL_SCALE, FULL_SCALE) / COUNTS_PER_G
    size = np.sqrt(np.einsum("wsa,wsa->ws", axes, axes))
    mean = size.mean(axis=1)
    variance = size.var(axis=1, ddof=1)

    floor = 2.0**LOG_FLOOR
    approximations = size - mean[:, None]
    dimensions = []
    for level in range(1, formats.levels + 1):
        approximations, details = pywt.dwt(approximations, formats.wavelet, "periodization")
        ratio = np.maximum(variance, floor) / np.maximum(details.var(axis=1, ddof=1), floor)
        beta = np.log2(ratio) / level
        hurst = (beta - 1) / 2
        dimensions.append(2 - hurst)

    sums = np.einsum("wgsa->wga", axes.reshape(-1, WINDOW // SEGMENT, SEGMENT, 3))
    return np.column_stack(
        [
            sums.reshape(len(windows), -1),
            size.max(axis=1),
            size.min(axis=1),
            mean,
            variance,
            size[:, -TAIL:].var(axis=1, ddof=1),
            approximations,
            *dimensions,
        ]
    )
