"""Making one recording look like another wearer's, taken by another sensor in another mounting."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..data.stream import to_counts
from ..golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ

REACH = 3 * SENSOR_RATE_HZ
"""An excerpt's samples on each side of its impact: half a window, and a second more."""
TIMES_S = np.arange(-REACH, REACH, dtype=np.float32) / SENSOR_RATE_HZ

Scene = Callable[[np.ndarray, np.random.Generator], np.ndarray]
"""Changes what happens in an excerpt: three rows, in g, with a column for each of TIMES_S."""

_HALF_SECOND = SENSOR_RATE_HZ // 2


def random_rotation(rng: np.random.Generator) -> np.ndarray:
    """The matrix of a mounting; all are equally likely."""
    quaternion = rng.standard_normal(4)
    x, y, z, w = (quaternion / np.linalg.norm(quaternion)).tolist()
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross


def upward(axes: np.ndarray) -> np.ndarray:
    """The direction of gravity's reaction at each sample, as that of the mean of half a second."""
    means = uniform_filter1d(axes, _HALF_SECOND, mode="nearest")
    return means / np.maximum(np.sqrt((means * means).sum(axis=0)), 0.3)


@dataclass(frozen=True, kw_only=True)
class Augmentation:
    """The ranges from which each copy of a recording draws its wearer and its sensor."""

    pace: tuple[float, float] = (0.8, 1.25)
    """How many times faster everything happens."""
    vigour: tuple[float, float] = (0.72, 1.35)
    """Scales all but gravity: frailer or stronger wearers, softer or harder floors."""
    inertia: float = 0
    """Vigour also grows as pace to this power. At 2 the wearer's path would stay as it was."""
    scene: Scene | None = None
    rates_hz: tuple[float, float] = (17, 250)
    ranges_g: tuple[float, ...] = (16, 16, 8, 8, 8, 4, 3, 2)
    gain: float = 0.02
    """The standard deviation of the whole sensor's gain. Each axis varies by 3/4 of it besides."""
    offset_g: float = 0.04
    noise_g: float = 0.03
    cut_shares: tuple[float, float] = (0.12, 0.1)
    """The share of copies that start within 2 s of the impact, and of those that end so."""
    shortest_s: tuple[float, float] = (0.8, 0.5)
    """What a cut leaves at least, before and after the impact."""

    def __call__(self, samples: np.ndarray, index: int, rng: np.random.Generator) -> np.ndarray:
        """A sensor stream of 2 · REACH samples, in the middle of which `samples[index]` happens."""
        pace = _log_uniform(self.pace, rng)
        places = index + np.rint(TIMES_S * (SENSOR_RATE_HZ * pace)).astype(int)
        axes = self._wearer(samples.take(places, axis=0, mode="clip"), pace, rng)
        if self.scene:
            axes = self.scene(axes, rng)

        recorded = np.array([index, len(samples) - index]) / pace
        cuts = rng.uniform(self.shortest_s, 2) * SENSOR_RATE_HZ
        wanted = np.where(rng.random(2) < self.cut_shares, cuts, REACH)
        before, after = np.minimum(recorded, wanted).astype(int).tolist()
        return self._sensor(axes, REACH - before, REACH + max(after, 1), rng)

    def _wearer(self, samples: np.ndarray, pace: float, rng: np.random.Generator) -> np.ndarray:
        axes = (random_rotation(rng) / COUNTS_PER_G).astype(np.float32) @ samples.T
        # A real sensor's 1 g is a little off, and that error is no movement to be scaled.
        sizes = np.sort(np.linalg.norm(axes[:, ::10], axis=0))
        gravity = upward(axes) * min(max(float(sizes[len(sizes) // 2]), 0.9), 1.1)
        return gravity + (axes - gravity) * (rng.uniform(*self.vigour) * pace**self.inertia)

    def _sensor(
        self, axes: np.ndarray, start: int, end: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Before `start` and after `end` the stream goes on as the detector pads a recording."""
        step = max(1, SENSOR_RATE_HZ / _log_uniform(self.rates_hz, rng))
        # Some sensors average between their samples; others let impacts alias.
        if (width := rng.integers(1, int(step) + 2)) > 1 and step > 1:
            axes = uniform_filter1d(axes, width, mode="nearest")
        instants = np.arange(start, end, step)
        taken = axes.take(instants.astype(int), axis=1, mode="clip")

        gains = rng.normal(1, self.gain) + rng.normal(0, 0.75 * self.gain, (3, 1))
        taken = taken * gains + rng.normal(0, self.offset_g, (3, 1))
        taken += rng.standard_normal(taken.shape, np.float32) * (self.noise_g * rng.random() ** 2)
        limit = self.ranges_g[rng.integers(len(self.ranges_g))]
        taken = taken.clip(-limit, limit) * COUNTS_PER_G

        rests = taken[:, -max(1, int(_HALF_SECOND / step)) :].mean(axis=1)
        grid = np.arange(2.0 * REACH)
        joined = [np.interp(grid, instants, taken[axis], right=rests[axis]) for axis in range(3)]
        return to_counts(np.transpose(joined))


def _log_uniform(bounds: tuple[float, float], rng: np.random.Generator) -> float:
    low, high = bounds
    return low * (high / low) ** rng.random()
