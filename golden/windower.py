"""Cutting the 32 Hz stream into windows: one every two seconds, or one around each impact."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from .decimator import DECIMATION, TAPS, Decimator, as_samples
from .formats import COUNT_BITS, SENSOR_RATE_HZ, WINDOW

HOP = WINDOW // 2
CENTRE = WINDOW // 2
"""Where the sample that launches a window lies in it."""
HOLD = 32
"""An impact is the strongest for this many samples after it, and hides the weaker ones among them.

The gateware has one timer for launches, so this must be from CENTRE / 2 to CENTRE - 2.
"""
STRENGTH_FRACTION = 8
LEVEL_BITS = 16

PADDING = 5 * SENSOR_RATE_HZ // 2
"""Sensor samples added after a recording, to finish the window of an impact at its very end."""
_RESTING = SENSOR_RATE_HZ // 2
_ONE_WINDOW = WINDOW * DECIMATION.down // DECIMATION.up + TAPS // 2


@dataclass(frozen=True, kw_only=True)
class Windowing:
    """Which windows a model judges. Both fields reach the gateware through input ports.

    "sliding" windows start at samples 0, HOP, 2·HOP and so on. "impact" windows are centred on
    each sample that is stronger than `threshold_g`, is not outdone in the next HOLD samples, and
    comes more than HOLD after the previous impact. No earlier peak hides a fall for longer.
    """

    mode: Literal["sliding", "impact"] = "impact"
    threshold_g: float = 1.25

    def __post_init__(self) -> None:
        if self.mode not in ("sliding", "impact"):
            raise InputError(f"the windows' mode must be sliding or impact, not {self.mode!r}")
        if type(self.threshold_g) not in (int, float) or not 0 <= self.threshold_g <= 15:
            raise InputError(f"threshold_g must be from 0 to 15, not {self.threshold_g!r}")

    @property
    def sliding(self) -> bool:
        return self.mode == "sliding"

    @property
    def level(self) -> int:
        """The threshold as a `strength`."""
        return round(self.threshold_g**2 * 2**STRENGTH_FRACTION)


SLIDING = Windowing(mode="sliding")


class Windows(NamedTuple):
    """A batch of windows. Sample k of the stream stands for k / 32 s after the sensor's first."""

    start: np.ndarray
    """The index of each window's first sample. It is negative for an impact in the first 2 s."""
    impact: np.ndarray
    """The index of the strongest sample, or the first of equals: the time of any event.

    A window launched by an impact is searched from its centre on. That finds the centre, unless
    it was only a step or a stumble, over a second before the real blow.
    """
    samples: np.ndarray
    """int16, (n, 128, 3)."""

    @property
    def centre(self) -> np.ndarray:
        return self.start + CENTRE


def strength(samples: ArrayLike) -> np.ndarray:
    """x² + y² + z² over the last axis, in g² with STRENGTH_FRACTION fraction bits.

    It ranks samples as their magnitude does, and needs no square root.
    """
    wide = np.asarray(samples, dtype=np.int64)
    return np.einsum("...a,...a", wide, wide) >> 2 * COUNT_BITS - STRENGTH_FRACTION


class Windower:
    """Runs a `Windowing` on the 32 Hz stream, in chunks of any size.

    Copies of the first sample stand in for those before it. A method with its own rate may ask for
    another `length` and `hold`; the gateware has only the usual ones.
    """

    def __init__(self, windowing: Windowing, *, length: int = WINDOW, hold: int = HOLD) -> None:
        self._length, self._hold = length, hold
        self._windowing = windowing
        self._taken = 0
        self._history = np.empty((0, 3), dtype=np.int16)
        self._earliest = 0  # The first index that may be the next impact.

    def push(self, samples: ArrayLike) -> Windows:
        """The windows that these samples complete."""
        samples, length = as_samples(samples), self._length
        if not self._taken:
            self._history = np.repeat(samples[:1], length - 1, axis=0)
        history = np.concatenate([self._history, samples])
        strengths = strength(history)
        origin = self._taken - (length - 1)  # The index of history[0].
        self._taken += len(samples)
        self._history = history[-(length - 1) :].copy()

        if self._windowing.sliding:
            start = np.arange(max(0, origin + -origin % HOP), self._taken - length + 1, HOP)
        else:
            start = self._centres(strengths, origin) - length // 2
        rows = (start - origin)[:, None] + np.arange(length)
        first = 0 if self._windowing.sliding else length // 2
        peak = first + strengths[rows[:, first:]].argmax(axis=1)
        return Windows(start, start + peak, history[rows])

    def _centres(self, strengths: np.ndarray, origin: int) -> np.ndarray:
        """The impacts whose windows lie within `strengths`, which starts at the index `origin`."""
        length = self._length
        centres = strengths[length // 2 : length // 2 + max(0, len(strengths) - length + 1)]
        peaks = np.flatnonzero(centres > self._windowing.level) + length // 2
        for ahead in range(1, self._hold + 1):
            peaks = peaks[strengths[peaks + ahead] <= strengths[peaks]]
        impacts = []
        for index in (peaks + origin).tolist():
            if index >= self._earliest:
                impacts.append(index)
                self._earliest = index + self._hold + 1
        return np.array(impacts, dtype=np.int64)


class FrontEnd:
    """The decimator and the windower: sensor samples in, windows out."""

    def __init__(self, windowing: Windowing) -> None:
        self._decimator = Decimator()
        self._windower = Windower(windowing)

    def push(self, samples: ArrayLike) -> Windows:
        """The windows that these sensor samples complete."""
        return self._windower.push(self._decimator.push(samples))


def padded(chunks: Iterable[ArrayLike]) -> Iterator[np.ndarray]:
    """A recording's sensor samples, then a rest long enough for its end to be judged.

    A live sensor never ends, so this is no part of the gateware: every engine is fed this stream.
    The rest is the mean of the last half second. The last sample alone may point anywhere in
    mid-stride, and would look like a wearer who has lain down.
    """
    count, ending = 0, np.empty((0, 3), dtype=np.int16)
    for chunk in map(as_samples, chunks):
        count += len(chunk)
        ending = np.concatenate([ending, chunk[-_RESTING:]])[-_RESTING:]
        yield chunk
    if count:
        rest = (ending.sum(axis=0) + len(ending) // 2) // len(ending)
        yield np.tile(rest.astype(np.int16), (max(PADDING, _ONE_WINDOW - count), 1))


def recording_windows(samples: ArrayLike, windowing: Windowing) -> Windows:
    """Every window of one whole recording's sensor samples."""
    return FrontEnd(windowing).push(np.concatenate(list(padded([samples]))))
