"""The time for which a sensor was worn, gathered as its samples go by.

The rule has the thresholds that GGIR uses: a sensor is not worn during any hour in which two of
its axes have a standard deviation under 13 mg and a range under 150 mg. A sleeper moves more often.
"""

from dataclasses import dataclass

import numpy as np

from ..golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ

STILL_MINUTES = 60
DEVIATION_G = 0.013
RANGE_G = 0.15
_STRIDE = 25
"""Eight samples a second show whether a sensor moves."""
_PER_MINUTE = 60 * SENSOR_RATE_HZ // _STRIDE


@dataclass(frozen=True, eq=False)
class Wear:
    """Bin k starts at `starts_s[k]`, and has `recorded_s[k]` seconds, all `worn[k]` or not.

    A bin is a minute, or more inside a long gap. A gap is neither worn nor not worn.
    """

    starts_s: np.ndarray
    recorded_s: np.ndarray
    worn: np.ndarray

    @property
    def worn_s(self) -> float:
        return float(self.recorded_s[self.worn].sum())

    @property
    def not_worn_s(self) -> float:
        return float(self.recorded_s[~self.worn].sum())

    def not_worn(self) -> list[tuple[float, float]]:
        """The start and the end of each spell without wear."""
        off = ~self.worn & (self.recorded_s > 0)
        edges = np.flatnonzero(np.diff(off, prepend=False, append=False)).reshape(-1, 2)
        ends_s = self.starts_s + self.recorded_s
        return [(float(self.starts_s[first]), float(ends_s[end - 1])) for first, end in edges]


class WearMeter:
    def __init__(self) -> None:
        self._minutes: list[np.ndarray] = []
        self._sums: list[np.ndarray] = []
        self._ranges: list[np.ndarray] = []

    def add(self, start_s: float, samples: np.ndarray) -> None:
        """Take some of the sensor stream. Only a few numbers for each minute are kept."""
        first = round(start_s * SENSOR_RATE_HZ)
        g = samples[-first % _STRIDE :: _STRIDE, :3] / COUNTS_PER_G
        if not len(g):
            return
        minutes = (-(-first // _STRIDE) + np.arange(len(g))) // _PER_MINUTE
        starts = np.flatnonzero(np.diff(minutes, prepend=-1))
        self._minutes.append(minutes[starts])
        self._sums.append(np.add.reduceat(np.column_stack([np.ones(len(g)), g, g * g]), starts))
        self._ranges.append(np.maximum.reduceat(np.hstack([g, -g]), starts))

    def wear(self, duration_s: float, idle_sleep: bool) -> Wear:
        """With `idle_sleep`, a gap is time in which the sensor lay still."""
        minutes = np.concatenate([[0], *self._minutes])
        # A gap of any length takes just enough bins to hold a still hour.
        bins = np.cumsum(np.diff(minutes, prepend=0).clip(0, STILL_MINUTES + 2))
        count = int(bins[-1]) + 1
        sums, ranges = np.zeros((count, 7)), np.full((count, 6), -1e9)
        if self._sums:
            np.add.at(sums, bins[1:], np.concatenate(self._sums))
            np.maximum.at(ranges, bins[1:], np.concatenate(self._ranges))
        edges = np.unique(np.r_[bins, bins + 1]), np.unique(np.r_[minutes, minutes + 1])
        starts_s = 60 * np.interp(np.arange(count), *edges)
        recorded_s = 60 * sums[:, 0] / _PER_MINUTE
        if idle_sleep:
            recorded_s = np.diff(starts_s, append=duration_s).clip(0)
        return Wear(starts_s, recorded_s, ~_in_a_still_hour(sums, ranges, recorded_s))


def _in_a_still_hour(sums: np.ndarray, ranges: np.ndarray, recorded_s: np.ndarray) -> np.ndarray:
    if len(sums) < STILL_MINUTES:
        return np.zeros(len(sums), bool)

    def hours(values: np.ndarray) -> np.ndarray:
        return np.lib.stride_tricks.sliding_window_view(values, STILL_MINUTES, axis=0)

    totals, highs = hours(sums).sum(axis=-1), hours(ranges).max(axis=-1)
    means = totals[:, 1:] / totals[:, :1].clip(1)
    steady = means[:, 3:] - means[:, :3] ** 2 < DEVIATION_G**2
    narrow = highs[:, :3] + highs[:, 3:] < RANGE_G
    recorded = hours(recorded_s).sum(axis=-1) > 0.9 * 60 * STILL_MINUTES
    still = recorded & ((steady & narrow).sum(axis=1) >= 2)
    return np.convolve(still, np.ones(STILL_MINUTES)) > 0
