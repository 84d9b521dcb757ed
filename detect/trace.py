"""What a plot needs of a recording, gathered as it streams by, in constant memory."""

from collections import deque

import numpy as np

from ..golden.detector import Step
from ..golden.events import SCORE_FRACTION
from ..golden.formats import COUNTS_PER_G, FORMATS, SENSOR_RATE_HZ

DIMENSIONS = tuple(name for name in FORMATS.names if name.startswith("fd"))
_BINS = 8192
BEFORE_S, AFTER_S = 4, 8
"""What a close-up shows, around its event."""
MOST_CLOSE_UPS = 2000
_REMEMBERED_S = 3600
"""An engine reports an event well before it has drawn this much more."""


class Envelope:
    """The lowest and highest values in each bin of time, so that no peak is lost at any length.

    A bin starts one sensor sample wide, and doubles whenever the bins run out. Empty ones are NaN.
    """

    def __init__(self, columns: int) -> None:
        self.width_s = 1 / SENSOR_RATE_HZ
        self.low = self.high = np.empty((0, columns), dtype=np.float32)

    @property
    def times_s(self) -> np.ndarray:
        """The middle of the sensor samples in each bin."""
        return (np.arange(len(self.low)) + 0.5) * self.width_s - 0.5 / SENSOR_RATE_HZ

    def add(self, times_s: np.ndarray, values: np.ndarray) -> None:
        """Take a row of `values` for each time."""
        if not len(times_s):
            return
        middles = times_s + 0.5 / SENSOR_RATE_HZ
        while middles.max() / self.width_s >= _BINS:
            self._extend(len(self.low) + len(self.low) % 2)
            self.low = np.fmin(self.low[::2], self.low[1::2])
            self.high = np.fmax(self.high[::2], self.high[1::2])
            self.width_s *= 2
        bins = (middles / self.width_s).astype(np.int64)
        self._extend(bins.max() + 1)
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        np.fmin.at(self.low, bins[firsts], np.minimum.reduceat(values, firsts))
        np.fmax.at(self.high, bins[firsts], np.maximum.reduceat(values, firsts))

    def _extend(self, length: int) -> None:
        empty = np.full((max(0, length - len(self.low)), self.low.shape[1]), np.nan, np.float32)
        self.low, self.high = np.vstack([self.low, empty]), np.vstack([self.high, empty])


class Trace:
    """The signal (x, y, z and magnitude, in g), the fractal dimensions and the score.

    `close_ups` has, by each event's time, the times and the counts of the samples around it.
    """

    def __init__(self) -> None:
        self.signal = Envelope(4)
        self.dimensions = Envelope(len(DIMENSIONS))
        self.scores = Envelope(1)
        self.warnings = Envelope(1)
        self.close_ups: dict[float, list[tuple[np.ndarray, np.ndarray]]] = {}
        self._recent: deque[tuple[float, np.ndarray]] = deque()
        self._unfinished: list[float] = []

    def add_samples(self, start_s: float, samples: np.ndarray) -> None:
        values = np.empty((4, len(samples)), dtype=np.float32)
        values[:3] = samples.T[:3] / np.float32(COUNTS_PER_G)
        values[3] = np.linalg.norm(values[:3], axis=0)
        self.signal.add(start_s + np.arange(len(samples)) / SENSOR_RATE_HZ, values.T)
        self._recent.append((start_s, samples))
        while len(self._recent) > 1 and self._recent[1][0] < start_s - _REMEMBERED_S:
            self._recent.popleft()
        self._unfinished = [time_s for time_s in self._unfinished if time_s + AFTER_S > start_s]
        for time_s in self._unfinished:
            self._keep(time_s, start_s, samples)

    def add_event(self, time_s: float) -> None:
        if time_s not in self.close_ups and len(self.close_ups) < MOST_CLOSE_UPS:
            self.close_ups[time_s] = []
            self._unfinished.append(time_s)
            for start_s, samples in self._recent:
                self._keep(time_s, start_s, samples)

    def _keep(self, time_s: float, start_s: float, samples: np.ndarray) -> None:
        edges = (np.array([-BEFORE_S, AFTER_S]) + time_s - start_s) * SENSOR_RATE_HZ
        first, end = edges.round().clip(0, len(samples)).astype(int)
        if first < end:
            times_s = start_s + np.arange(first, end) / SENSOR_RATE_HZ
            self.close_ups[time_s].append((times_s, samples[first:end, :3].copy()))

    def add_step(self, times_s: np.ndarray, step: Step) -> None:
        """Take an engine's decisions. A second column of scores is for pre-falls."""
        scores = np.column_stack([step.decisions.scores]) / 2**SCORE_FRACTION
        self.scores.add(times_s, scores[:, :1])
        if scores.shape[1] > 1:
            self.warnings.add(times_s, scores[:, 1:])
        if step.features is not None:
            columns = [FORMATS.names.index(name) for name in DIMENSIONS]
            self.dimensions.add(times_s, step.features[:, columns])
