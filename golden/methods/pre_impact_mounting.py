"""Noticing a recording whose axes are not those that pre-impact was trained for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..formats import COUNTS_PER_G, SENSOR_RATE_HZ
from .base import InputCheck

_ANY_WAY_DEGREES = 90
_BLOCK = 64
_RADIANS_A_BLOCK = np.radians(2000) / 32768 * _BLOCK / SENSOR_RATE_HZ
_CLEAR_TURN, _ENOUGH_TURNS = 0.2, 4


class Mounting(InputCheck):
    """Counts the samples in which y points down, as it does on SisFall's wearers when upright."""

    def __init__(self, training: Mapping[str, Any]) -> None:
        self._training = training
        self._samples = self._upright = 0

    def add(self, samples: np.ndarray) -> None:
        self._samples += len(samples)
        y, others = samples[:, 1].astype(int), np.abs(samples[:, :3:2].astype(int)).max(axis=1)
        self._upright += int((-y > np.maximum(others, COUNTS_PER_G // 2)).sum())

    def warning(self) -> str | None:
        """What to tell the user, if the wearer hardly ever seemed to stand or sit."""
        settings = self._training.get("settings")
        rotation = settings.get("rotation") if isinstance(settings, dict) else None
        if self._training.get("dataset") != "SisFall" or not isinstance(rotation, int | float):
            return None
        if rotation >= _ANY_WAY_DEGREES or self._samples < SENSOR_RATE_HZ:
            return None
        if self._upright > self._samples // 50:
            return None
        return (
            "this model expects y to read -1 g on an upright wearer, and here it hardly ever "
            "does; unless the wearer lay throughout, turn the sensor or use --model pre-impact"
        )


class GyroscopeAgreement(InputCheck):
    """Counts the calm turns in which gravity moves as the gyroscope says, and those against it."""

    def __init__(self) -> None:
        self._waiting = np.empty((0, 6))
        self._with = self._against = 0

    def add(self, samples: np.ndarray) -> None:
        samples = np.vstack([self._waiting, samples])
        whole = len(samples) // _BLOCK * _BLOCK
        self._waiting = samples[max(whole - _BLOCK, 0) :]
        means = samples[:whole].reshape(-1, _BLOCK, 6).mean(axis=1)
        gravity, spin = means[:, :3] / COUNTS_PER_G, means[:, 3:] * _RADIANS_A_BLOCK
        seen = np.diff(gravity, axis=0)
        said = np.cross(gravity[1:] + gravity[:-1], spin[1:] + spin[:-1]) / 4
        calm = np.abs(np.linalg.norm(gravity, axis=1) - 1) < 0.2
        sizes = np.linalg.norm([seen, said], axis=2)
        clear = calm[1:] & calm[:-1] & (sizes.min(axis=0) > _CLEAR_TURN)
        agrees = (seen * said).sum(axis=1)[clear] > 0
        self._with += int(agrees.sum())
        self._against += int((~agrees).sum())

    def warning(self) -> str | None:
        if self._against < max(_ENOUGH_TURNS, 2 * self._with):
            return None
        return (
            "gravity does not turn as the gyroscope says, so expect false warnings; give the "
            "gyroscope the accelerometer's axes and signs, in a right-handed frame"
        )
