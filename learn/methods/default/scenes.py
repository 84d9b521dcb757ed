"""Synthetic changes to real excerpts, for what happens in life and seldom in the data sets.

Each is an `augment.Scene`. The impact is at time 0.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ....golden.formats import SENSOR_RATE_HZ
from ...augment import REACH, TIMES_S, upward

_G = 9.81


def recline(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Dropping onto a seat becomes going to bed: the wearer tips over as the impact comes."""
    degrees = rng.uniform(45, 100) * _ramp(rng.uniform(-0.8, 0.4), rng.uniform(0.8, 2.5))
    return _turned(axes, _level_axis(axes, rng), degrees)


def slip(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The sensor swings round, or the wearer bends, and goes on moving as before."""
    share = _ramp(rng.uniform(-1.5, 1.2), rng.uniform(0.05, 1))
    if rng.random() < 0.5:
        share = share - _ramp(rng.uniform(0.3, 2), rng.uniform(0.3, 1.5)) * share
    return _turned(axes, _level_axis(axes, rng), rng.triangular(20, 60, 180) * share)


def lay_on_table(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The sensor is turned in the hand, lowered, and set down with one to three knocks."""
    for end_s in (rng.uniform(-2, 0), rng.uniform(-1, 0.1)):
        length_s = rng.uniform(0.2, 0.9)
        degrees = rng.uniform(10, 110) * _ramp(end_s - length_s, length_s)
        axes = _turned(axes, _level_axis(axes, rng), degrees)
    up = upward(axes)
    lowering = (TIMES_S / rng.uniform(0.6, 1.5) + 1).clip(0, 1)
    axes = axes - up * np.sin(2 * np.pi * lowering) * rng.uniform(0, 0.25)
    axes += _tremor(4, 20, rng) * rng.uniform(0, 0.2)
    resting = up[:, REACH] + rng.normal(0, 0.15, 3)
    resting /= np.linalg.norm(resting)
    axes[:, REACH:] = resting[:, None]
    for knock in range(rng.integers(1, 4)):
        start, length = REACH + (knock and rng.integers(5, 80)), rng.integers(2, 10)
        speed = rng.uniform(0.1, 0.6) / (1 + knock)  # m/s
        push = (resting + rng.normal(0, 0.4, 3)) * speed / _G * SENSOR_RATE_HZ / length
        axes[:, start : start + length] += push[:, None]
    return axes


def end_propped_up(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A fall ends against a wall or on the knees, with up to half of its turn left out."""
    share = rng.uniform(0, 0.5) * _ramp(rng.uniform(-0.7, -0.3), rng.uniform(0.6, 1))
    return _turned_back(axes, share)


def start_to_rise(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The wearer begins to get up within 1.5 s of a fall."""
    share = rng.uniform(0.3, 1) * _ramp(rng.uniform(0.5, 1.5), rng.uniform(1, 2))
    return _turned_back(axes, share)


def stagger(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The wearer moves about before a fall, and does not lie still after it."""
    size_g = rng.uniform(0, 0.25) * (1 - _ramp(-0.6, 0.4)) + rng.uniform(0, 0.15) * _ramp(0.2, 0.4)
    return axes + _tremor(10, 40, rng) * size_g


def _tremor(shortest: int, longest: int, rng: np.random.Generator) -> np.ndarray:
    """Noise of unit size with no drift, smoothed over a number of samples between these."""
    noise = rng.standard_normal((3, len(TIMES_S)), np.float32)
    noise = uniform_filter1d(noise, rng.integers(shortest, longest))
    noise -= uniform_filter1d(noise, 3 * SENSOR_RATE_HZ // 4)
    return noise / noise.std()


def _ramp(start_s: float, length_s: float) -> np.ndarray:
    """From 0 to 1, smoothly."""
    return (1 - np.cos(np.pi * ((TIMES_S - start_s) / length_s).clip(0, 1))) / 2


def _mean(axes: np.ndarray, start_s: int) -> np.ndarray:
    return axes[:, REACH + start_s * SENSOR_RATE_HZ :][:, :SENSOR_RATE_HZ].mean(axis=1)


def _level_axis(axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.cross(_mean(axes, -3), rng.standard_normal(3))


def _turned_back(axes: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Undo a share of the turn from before the impact to after it."""
    before, after = _mean(axes, -2), _mean(axes, 1)
    axis = np.cross(after, before)
    return _turned(axes, axis, share * np.degrees(np.arctan2(np.linalg.norm(axis), before @ after)))


def _turned(axes: np.ndarray, axis: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Rodrigues' rotation, with an angle for each sample."""
    x, y, z = axis / (np.linalg.norm(axis) or 1)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], np.float32)
    sideways, angles = cross @ axes, np.radians(degrees)
    return axes + np.sin(angles) * sideways + (1 - np.cos(angles)) * (cross @ sideways)
