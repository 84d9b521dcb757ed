"""From samples at any times to the even 200 Hz of the sensor stream, with no delay.

A slow sensor's samples are joined by straight lines, which neither overshoot a peak nor move it,
and leave a 200 Hz file as it is. A fast sensor is low-pass filtered, so that vibration above
100 Hz does not fold down into the band that the detector reads.
"""

import numpy as np

from ...golden.formats import SENSOR_RATE_HZ

FILTERED_ABOVE_HZ = 1.1 * SENSOR_RATE_HZ
_OVERSAMPLING = 4
_REACH = 4
"""Output samples on either side that the filter spans."""
_TAPS = np.sinc(np.linspace(-_REACH, _REACH, 2 * _REACH * _OVERSAMPLING + 1))
_TAPS *= np.kaiser(len(_TAPS), 5)
_TAPS /= _TAPS.sum()


class Resampler:
    """One stretch without a gap, pushed in pieces of any size. Its first sample starts the grid."""

    def __init__(self, rate_hz: float) -> None:
        self._filtered = rate_hz > FILTERED_ABOVE_HZ
        self._start_s: float | None = None
        self._places = np.empty(0)
        self._values = np.empty((0, 0))
        self._made = 0

    def push(self, time: np.ndarray, values: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the time of the first new sample, and as many as are now certain."""
        if self._start_s is None:
            self._start_s, self._values = float(time[0]), values[:0]
        self._places = np.concatenate([self._places, (time - self._start_s) * SENSOR_RATE_HZ])
        self._values = np.concatenate([self._values, values])
        held = self._places[-2:][0] - _REACH - 1 if self._filtered else self._places[-1]
        return self._make(held)

    def finish(self) -> tuple[float, np.ndarray]:
        """The samples that were waiting for what came after them."""
        return self._make(self._places[-1] + 0.01)  # A rounded stamp must not lose the last one.

    def _make(self, until: float) -> tuple[float, np.ndarray]:
        assert self._start_s is not None
        first, self._made = self._made, max(self._made, int(np.floor(until)) + 1)
        made = np.empty((self._made - first, self._values.shape[1]))
        if len(made):
            convert = self._filter if self._filtered and len(self._places) > 1 else self._join
            for axis, values in enumerate(self._values.T):
                made[:, axis] = convert(values, first)
        needed = max(np.searchsorted(self._places, self._made - _REACH - 1) - 2, 0)
        self._places, self._values = self._places[needed:], self._values[needed:]
        return self._start_s + first / SENSOR_RATE_HZ, made

    def _join(self, values: np.ndarray, first: int) -> np.ndarray:
        return np.interp(np.arange(first, self._made, dtype=float), self._places, values)

    def _filter(self, values: np.ndarray, first: int) -> np.ndarray:
        """Average onto an even 800 Hz, by differences of the running integral; then decimate."""
        places = self._places
        beyond = 2 * _REACH
        edges = np.r_[places[0] - beyond, (places[1:] + places[:-1]) / 2, places[-1] + beyond]
        integral = np.r_[0, np.cumsum(values * np.diff(edges))]
        steps = np.arange((self._made - first - 1) * _OVERSAMPLING + len(_TAPS) + 1)
        cells = first - _REACH + (steps - 0.5) / _OVERSAMPLING
        even = np.diff(np.interp(cells, edges, integral)) * _OVERSAMPLING
        return np.convolve(even, _TAPS, "valid")[::_OVERSAMPLING]
