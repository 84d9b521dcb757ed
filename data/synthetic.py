"""A synthetic wearer, for the demo and for tests. No accuracy figure may come from it.

The waist is a rigid body. Each activity tilts it and accelerates it in the room's frame; the
sensor reads that acceleration plus gravity, turned into its own frame.
"""

from dataclasses import dataclass

import numpy as np

from ..golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ
from .stream import GYRO_COUNTS_PER_DPS, to_counts

_RIGHT, _UP, _AHEAD = range(3)
_PITCH, _YAW, _ROLL = range(3)


@dataclass(frozen=True, eq=False)
class SyntheticWearer:
    """A sensor stream, and the truth about it. An activity is (name, start_s, end_s)."""

    samples: np.ndarray
    gyroscope: np.ndarray
    impact_s: float | None
    activities: tuple[tuple[str, float, float], ...]

    @property
    def duration_s(self) -> float:
        return len(self.samples) / SENSOR_RATE_HZ


def synthetic_wearer(seed: int = 0, *, fall: bool = True) -> SyntheticWearer:
    """Someone who walks, sits down, gets up, walks again and then falls, or else stands still."""
    body = _Body(np.random.default_rng(seed))
    body.rest("standing", 2.0)
    body.walk(6.0)
    body.change_seat("sitting down", -1)
    body.rest("sitting", 3.0)
    body.change_seat("getting up", +1)
    body.walk(5.5)
    if fall:
        body.fall()
    body.rest("lying" if fall else "standing", 7.0)
    samples, gyroscope = body.sense()
    peak = int(np.linalg.norm(samples, axis=1).argmax())
    impact_s = peak / SENSOR_RATE_HZ if fall else None
    return SyntheticWearer(samples, gyroscope, impact_s, tuple(body.activities))


class _Body:
    """Each activity in turn adds to `push` (g, in the room's frame) and `angles` (degrees)."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.time = np.arange(40 * SENSOR_RATE_HZ) / SENSOR_RATE_HZ
        self.push = np.zeros((len(self.time), 3))
        self.angles = np.zeros((len(self.time), 3)) + random.uniform(-6, 6, 3)
        self.activities: list[tuple[str, float, float]] = []
        self.now = 0.0

    def rest(self, name: str, seconds: float) -> None:
        self._begin(name, seconds)

    def walk(self, seconds: float) -> None:
        start, end = self._begin("walking", seconds)
        vigour = self.random.uniform(0.85, 1.15)
        vigour *= self._ramp(start, start + 0.7) - self._ramp(end - 0.7, end)
        pace = self.random.uniform(1.65, 1.95) * (1 + 0.03 * self._wander(0.8))
        step = 2 * np.pi * np.cumsum(pace) / SENSOR_RATE_HZ
        heel = np.exp(9 * (np.cos(step - 0.9) - 1))
        self.push[:, _UP] += vigour * (0.19 * np.sin(step) + 0.22 * (heel - heel.mean()))
        self.push[:, _AHEAD] += vigour * (0.14 * np.cos(step) + 0.06 * np.sin(2 * step))
        self.push[:, _RIGHT] += vigour * (0.07 * np.sin(step / 2) + 0.06 * np.sin(1.5 * step))
        self.angles[:, _YAW] += vigour * 4 * np.sin(step / 2)
        self.angles[:, _ROLL] += vigour * 2 * np.cos(step / 2)
        self._shake(0.04 * vigour)

    def change_seat(self, name: str, rise: int) -> None:
        """Lean forward, move half a metre down or up, and straighten."""
        start, end = self._begin(name, 2.2)
        middle = (start + end) / 2
        lean = self.random.uniform(22, 32) * self._bump(middle, 0.4)
        self.angles[:, _PITCH] += lean + rise * 10 * self._ramp(start, end)
        self.push[:, _UP] += rise * 0.2 * self._bump(middle - 0.35, 0.16)
        self.push[:, _UP] -= rise * 0.2 * self._bump(middle + 0.35, 0.16)
        if rise < 0:
            self.push[:, _UP] += 0.3 * self._bump(middle + 0.45, 0.04)
        self._shake(0.02 * self._bump(middle, 0.5))

    def fall(self) -> None:
        """Trip, topple almost weightless, strike the floor, bounce and settle."""
        start, _ = self._begin("falling", 1.6)
        impact = start + 0.75
        toppled = np.clip((self.time - start) / (impact - start), 0, 1) ** 2.5
        tilt = 72 * toppled + self.random.uniform(10, 20) * self._ramp(impact, impact + 0.4)
        tilt += 7 * self._ring(impact + 0.1, 1.8, 0.35)
        heading = self.random.uniform(-0.5, 0.5) + np.pi * self.random.integers(2)
        self.angles[:, _PITCH] += np.cos(heading) * tilt
        self.angles[:, _ROLL] += np.sin(heading) * tilt
        self.push[:, _UP] += 0.35 * self._bump(start + 0.1, 0.05)
        self.push[:, _UP] -= 0.75 * self._ramp(start + 0.15, impact - 0.2) * (self.time < impact)
        strike = self.random.uniform(3.8, 5.2) * self._bump(impact, 0.022)
        self.push[:, _UP] += strike + 1.3 * self._bump(impact + 0.09, 0.045)
        self.push[:, _AHEAD] -= 0.3 * np.cos(heading) * strike
        self.push[:, _UP] -= 0.55 * self._ring(impact + 0.17, 3.2, 0.25)
        self._shake(0.3 * self._bump(impact + 0.12, 0.1) + 0.06 * self._bump(impact + 0.3, 0.5))

    def sense(self) -> tuple[np.ndarray, np.ndarray]:
        """The accelerometer and the gyroscope, worn as in SisFall: y reads -1 g when upright."""
        self._shake(0.005)
        sway = np.column_stack([0.4 * self._wander(0.6) for _ in range(3)])
        angles = np.radians(self.angles + sway)
        pose = np.diag([-1.0, -1.0, 1.0])
        for axis in (_PITCH, _ROLL, _YAW):
            pose = _rotations(axis, angles[:, axis]) @ pose
        force = np.einsum("nij,ni->nj", pose, self.push + np.eye(3)[_UP])
        spin = pose.transpose(0, 2, 1) @ np.gradient(pose, 1 / SENSOR_RATE_HZ, axis=0)
        rate = np.degrees(spin[:, [2, 0, 1], [1, 2, 0]])
        force += self.random.normal(0, 0.007, force.shape)
        rate += self.random.normal(0, 0.2, rate.shape)
        count = round(self.now * SENSOR_RATE_HZ)
        return (
            to_counts(force[:count] * COUNTS_PER_G),
            to_counts(rate[:count] * GYRO_COUNTS_PER_DPS),
        )

    def _begin(self, name: str, seconds: float) -> tuple[float, float]:
        start = self.now
        self.now = round(start + seconds * self.random.uniform(0.95, 1.1), 2)
        self.activities.append((name, start, self.now))
        return start, self.now

    def _ramp(self, start: float, end: float) -> np.ndarray:
        return (1 - np.cos(np.pi * np.clip((self.time - start) / (end - start), 0, 1))) / 2

    def _bump(self, centre: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((self.time - centre) / width) ** 2)

    def _ring(self, start: float, hertz: float, decay: float) -> np.ndarray:
        since = np.maximum(self.time - start, 0)
        return np.sin(2 * np.pi * hertz * since) * np.exp(-since / decay)

    def _wander(self, seconds: float) -> np.ndarray:
        """Noise of unit size that takes about `seconds` to change."""
        kernel = np.hanning(round(2 * seconds * SENSOR_RATE_HZ) + 2)
        noise = self.random.standard_normal(len(self.time))
        return np.convolve(noise, kernel / np.linalg.norm(kernel), "same")

    def _shake(self, size: float | np.ndarray) -> None:
        """Soft tissue and the belt, wobbling."""
        for axis in range(3):
            self.push[:, axis] += size * self._wander(0.025)


def _rotations(axis: int, angles: np.ndarray) -> np.ndarray:
    i, j = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.tile(np.eye(3), (len(angles), 1, 1))
    matrices[:, i, i] = matrices[:, j, j] = np.cos(angles)
    matrices[:, j, i], matrices[:, i, j] = np.sin(angles), -np.sin(angles)
    return matrices
