"""From the sensor stream to windows and their words, on the golden model or on gateware."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .features import integer_features
from .formats import FORMATS, Formats
from .reference import float_features
from .windower import FrontEnd, Windowing, Windows, padded

_PIECE = 1 << 16
"""Sensor samples at a time, however large the chunks come: five minutes."""


class WindowSource(Protocol):
    def push(self, samples: ArrayLike) -> Windows: ...


@dataclass(frozen=True, kw_only=True)
class Chain:
    """What makes windows and their words: the golden model, unless gateware is given in its place.

    With no `accelerator`, features and scores are computed in floating point.
    """

    front_end: Callable[[Windowing], WindowSource] = FrontEnd
    accelerator: Callable[[np.ndarray], np.ndarray] | None = integer_features
    formats: Formats = FORMATS
    simulated: bool = False
    """True if the front end and the accelerator are gateware."""

    @property
    def exact(self) -> bool:
        return self.accelerator is not None

    def windows(self, chunks: Iterable[ArrayLike], windowing: Windowing) -> Iterator[Windows]:
        """The windows of one unbroken stretch of a recording, in batches that are never empty."""
        front_end = self.front_end(windowing)
        for chunk in padded(chunks):
            for at in range(0, len(chunk), _PIECE):
                windows = front_end.push(chunk[at : at + _PIECE])
                if len(windows.start):
                    yield windows

    def features(self, samples: np.ndarray) -> np.ndarray:
        """The features of windows, in g, g² or no unit."""
        if self.accelerator is None:
            return float_features(samples, self.formats)
        return self.accelerator(samples) * self.formats.scales
