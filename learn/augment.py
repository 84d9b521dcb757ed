"""Making one recording look like another wearer's, taken by another sensor in another mounting."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ..data.stream import to_counts
from ..golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ
from ..golden.windower import padded

REACH = 4 * SENSOR_RATE_HZ
"""An excerpt's samples on each side of its impact: at any pace, half a window and a second more."""


def random_rotation(rng: np.random.Generator) -> np.ndarray:
    """The matrix of a mounting; all are equally likely."""
    return Rotation.random(rng=rng).as_matrix()


@dataclass(frozen=True, kw_only=True)
class Augmentation:
    """The ranges from which each copy of a recording draws its wearer and its sensor."""

    pace: float = 1.25
    """Movements take up to this many times longer or shorter."""
    vigour: tuple[float, float] = (0.6, 1.4)
    """Scales what changes within a second: frailer or stronger wearers, softer or harder floors."""
    rates_hz: tuple[float, float] = (15, 200)
    ranges_g: tuple[float, ...] = (16, 16, 8, 8, 8, 4, 2)
    gain: float = 0.04
    """The standard deviation of the whole sensor's gain. Each axis varies by half that besides."""
    offset_g: float = 0.06
    noise_g: float = 0.03
    cut_share: float = 0.08
    """The share of excerpts that start within 2 s of the impact, and of those that end so."""
    shortest_s: tuple[float, float] = (0.8, 0.5)
    """What a cut leaves at least, before and after the impact."""
    recline: bool = False
    """Lie the wearer down as the impact comes: dropping onto a seat becomes going to bed."""

    def excerpt(self, samples: np.ndarray, index: int, rng: np.random.Generator) -> np.ndarray:
        """The samples around an impact. Past its ends a recording goes on as in the detector."""
        cuts = rng.uniform(self.shortest_s, 2) * SENSOR_RATE_HZ
        before, after = np.where(rng.random(2) < self.cut_share, cuts, REACH).astype(int)
        start = max(index - before, 0)
        stream = np.concatenate(list(padded([samples[start : index + after]])))
        excerpt = stream.take(np.arange(-REACH, REACH) + index - start, axis=0, mode="clip")
        return _reclined(excerpt, rng) if self.recline else excerpt

    def __call__(self, samples: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        """Another sensor stream, and how many times longer everything takes in it."""
        stretch = self.pace ** rng.uniform(-1, 1)
        axes = random_rotation(rng) @ samples.T
        slow = uniform_filter1d(axes, SENSOR_RATE_HZ, mode="nearest")
        axes = slow + (axes - slow) * rng.uniform(*self.vigour)

        # Some sensors average between their samples; others let impacts alias.
        rate_hz = float(np.exp(rng.uniform(*np.log(self.rates_hz))))
        step = SENSOR_RATE_HZ / rate_hz / stretch
        axes = uniform_filter1d(axes, rng.integers(1, int(step) + 2), mode="nearest")
        instants = np.arange(rng.uniform(-step, 0), len(samples), step)
        taken = axes[:, np.rint(instants).astype(int).clip(0, len(samples) - 1)] / COUNTS_PER_G

        taken = taken * (rng.normal(1, self.gain) + rng.normal(0, self.gain / 2, (3, 1)))
        taken += rng.normal(0, self.offset_g, (3, 1))
        taken += rng.normal(0, self.noise_g * rng.random() ** 2, taken.shape)
        limit = rng.choice(self.ranges_g)
        taken = taken.clip(-limit, limit) * COUNTS_PER_G

        grid = np.arange(0, len(samples), 1 / stretch)
        return to_counts(np.array([np.interp(grid, instants, axis) for axis in taken]).T), stretch


def _reclined(excerpt: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Tip the sensor by 45° to 100°, any way, in 0.8 to 2.5 s from about the middle sample on."""
    axis = np.cross(excerpt[REACH:].mean(axis=0), rng.standard_normal(3))
    axis /= np.linalg.norm(axis) or 1
    times_s = np.arange(-REACH, REACH) / SENSOR_RATE_HZ
    done = ((times_s - rng.uniform(-0.8, 0.4)) / rng.uniform(0.8, 2.5)).clip(0, 1)
    angles = np.radians(rng.uniform(45, 100)) * (1 - np.cos(np.pi * done)) / 2
    return Rotation.from_rotvec(np.outer(angles, axis)).apply(excerpt)
