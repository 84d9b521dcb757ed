"""How gravity shows in three columns, whatever their unit, and whether it behaves as gravity."""

from dataclasses import dataclass

import numpy as np

from ..options import PER_G

GRAVITY_CURE = (
    "record the acceleration with gravity (phyphox: 'Acceleration with g'; Sensor Logger: "
    "TotalAcceleration.csv or AccelerometerUncalibrated.csv; Physics Toolbox: g-force)"
)
_PER_S = 4
"""Points in each second of a slow part."""
_WINDOW = np.hanning(2 * _PER_S + 2)[1:-1]


def second_means(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """The mean of each second."""
    length = min(len(values), max(1, round(rate_hz)))
    return values[: len(values) // length * length].reshape(-1, length, 3).mean(axis=1)


def _usual_size(vectors: np.ndarray) -> tuple[float, float]:
    sizes = np.linalg.norm(vectors, axis=1)
    usual = float(np.median(sizes))
    return usual, float(np.median(np.abs(sizes - usual))) / (usual or 1)


@dataclass(frozen=True)
class Gravity:
    """Movement averages out over a second and gravity does not.

    `lasting` is the usual size of that average, `size` the usual size of a single sample, and
    `spread` and `drift` the usual distances from `size` and `lasting`, as shares of them.
    """

    lasting: float
    size: float
    spread: float
    drift: float

    @classmethod
    def of(cls, values: np.ndarray, rate_hz: float) -> "Gravity":
        values = values[(np.abs(values) < 1e12).all(axis=1) & values.any(axis=1)]
        if not len(values):
            return cls(0, 0, 1, 1)
        size, spread = _usual_size(values)
        lasting, drift = _usual_size(second_means(values, rate_hz))
        return cls(lasting, size, spread, drift)

    @property
    def steady(self) -> bool:
        """Whether something pulls all the time, even if the sensor is being turned over."""
        lasts = self.lasting > 0.4 * self.size and (self.drift < 0.3 or self.spread < 0.2)
        return lasts or self.spread < 0.1

    def fits(self, per_g: float) -> bool:
        # Violent movement pushes the two sizes apart, and 1 g lies between them.
        low, high = sorted((self.lasting / per_g, self.size / per_g))
        return self.steady and low < 1.35 and high > 0.75 and (low > 0.55 or self.spread < 0.1)

    @property
    def unit(self) -> str:
        """The usual unit in which this is 1 g, if that is beyond doubt."""
        if self.spread > 0.2 and self.drift > (0.2 if self.lasting > 0.75 * self.size else 0.1):
            return ""  # A walk without gravity, in m/s², is also about 1 in size.
        return next((name for name, size in PER_G.items() if self.fits(size)), "")


class SlowPart:
    """The signal averaged over 2 s, which for a person is gravity alone.

    Movement adds only the change of speed in that time, and a body cannot gain much. `size` is
    the usual length of the `points`: 1 g, in the signal's unit.
    """

    def __init__(self, values: np.ndarray, rate_hz: float) -> None:
        # A few wild values must not pass for a lasting push.
        reach = 8 * np.percentile(np.linalg.norm(values, axis=1), 75)
        length = min(len(values), max(1, round(rate_hz / _PER_S)))
        parts = values[: len(values) // length * length].clip(-reach, reach)
        self.points = parts.reshape(-1, length, 3).mean(axis=1)
        self.long_enough = len(self.points) >= 2 * len(_WINDOW)
        if self.long_enough:
            weights = _WINDOW / _WINDOW.sum()
            self.points = np.transpose([np.convolve(a, weights, "valid") for a in self.points.T])
        self._sizes = np.linalg.norm(self.points, axis=1) + 1e-12
        self.size = float(np.median(self._sizes))
        # A sensor too slow for the movement, as 20 Hz is for jogging, aliases some of it.
        steps = np.linalg.norm(np.diff(values, axis=0), axis=1)
        self._aliasing = 0.2 * float(np.median(steps)) / self.size

    @property
    def wanders(self) -> bool:
        """Whether its length keeps changing while its direction does not.

        From one second to the next, worn accelerometers usually differ by 3% at most.
        """
        units = self.points / self._sizes[:, None]
        unturned = (units[_PER_S:] * units[:-_PER_S]).sum(axis=1) > np.cos(np.radians(20))
        changes = np.abs(self._sizes[_PER_S:] - self._sizes[:-_PER_S])[unturned]
        most = max(0.055, 0.04 + self._aliasing) * self.size
        return len(changes) >= 6 * _PER_S and bool(np.median(changes) > most)

    @property
    def surges(self) -> bool:
        """Whether it swells far beyond 1 g and subsides again, which no fall or jump can cause."""
        high = self._sizes > (1.45 + self._aliasing) * self.size
        level = high[1:] & (np.abs(np.diff(self._sizes)) < 0.01 * self._sizes[1:])
        brief = level.sum() <= high.sum() / 2  # A lasting level is a change of unit.
        return self.long_enough and bool(brief and high.sum() >= max(3, len(high) / 50))

    @property
    def turn_degrees(self) -> float:
        """About the widest angle between two of its points."""
        units = self.points / self._sizes[:, None]
        farthest = units[(units @ units[0]).argmin()]
        return float(np.degrees(np.arccos((units @ farthest).min().clip(-1, 1))))
