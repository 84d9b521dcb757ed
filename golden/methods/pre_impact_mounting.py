"""Noticing a recording whose sensor was not worn the way that pre-impact was trained for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..formats import COUNTS_PER_G, SENSOR_RATE_HZ
from .base import InputCheck

_ANY_WAY_DEGREES = 90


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
