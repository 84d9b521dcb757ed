"""Faults of scale that show only as a recording goes by: clipping, and a change of unit."""

import numpy as np

from .gravity import second_means


def weightless_or_rescaled(g: np.ndarray, rate_hz: float) -> np.ndarray:
    """The rows of each ten seconds in which gravity never looks like 1 g."""
    length = round(rate_hz)
    if len(g) < 10 * length:
        return np.zeros(0, int)
    sizes = np.linalg.norm(second_means(g, rate_hz), axis=1)
    wrong = ((sizes < 0.4) | (sizes > 3))[: len(sizes) // 10 * 10].reshape(-1, 10).all(axis=1)
    return np.flatnonzero(np.repeat(wrong, 10 * length))


class Clipping:
    """Watches each axis for readings that pile up at its largest or smallest value."""

    def __init__(self) -> None:
        self._peaks = np.zeros(6)
        self._hits = np.zeros(6, int)

    def watch(self, g: np.ndarray) -> None:
        for side, values in enumerate([*g.T, *-g.T]):
            peak = max(values.max(initial=0), self._peaks[side])
            if peak > 1.001 * self._peaks[side]:
                self._hits[side] = 0
            self._peaks[side] = peak
            self._hits[side] += np.count_nonzero(values >= 0.999 * peak)

    def warning(self) -> str | None:
        for limit in (2, 4):
            off = np.abs(self._peaks / limit - 1)
            hits = self._hits[off < 0.06]
            piled = (hits - 1).sum() >= 2 or (off < 0.0006).any()
            if piled and self._peaks.max() < 1.1 * limit:
                return (
                    f"it looks as if the sensor clips at ±{limit} g, so "
                    "impacts are understated and falls may be missed; set it to ±8 g or more"
                )
        return None
