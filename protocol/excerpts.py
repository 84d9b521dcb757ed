"""The host's side of fetching the signal around a fall."""

from dataclasses import dataclass

import numpy as np

from ..golden.formats import SENSOR_RATE_HZ
from .messages import REPEAT_MS, Event, Excerpt, Fetch

_TRIES = 4
"""Requests in a row that may go unanswered. Firmware that keeps no signal never answers."""


@dataclass(frozen=True)
class FallSignal:
    """`samples` is int16 (n, axes), at 256 counts per g. The impact is `impact_s` into it."""

    samples: np.ndarray
    rate_hz: float
    impact_s: float


class SignalFetcher:
    """Gathers one fall's excerpts, and asks again for any that were lost.

    Until `done`, send whatever `request` returns, and give `take` every `Excerpt`. `signal` is then
    the result, or None if the device does not have it.
    """

    def __init__(self, fall: Event) -> None:
        self.fall = fall
        self.done = False
        self.signal: FallSignal | None = None
        self._values: list[int] = []
        self._points = 0
        self._tries = 0
        self._waiting_since: float | None = None

    def request(self, now_s: float) -> Fetch | None:
        """The message to send at this time, if any."""
        if self._waiting_since is not None and now_s - self._waiting_since < REPEAT_MS / 1000:
            return None
        self.done = self.done or self._tries == _TRIES
        if self.done:
            return None
        self._tries += 1
        self._waiting_since = now_s
        return Fetch(self.fall.session, self.fall.number, self._points)

    def take(self, part: Excerpt, now_s: float) -> None:
        if self.done or part.number != self.fall.number:
            return
        if not part.total or not part.stride:
            self.done = True
        elif part.offset == self._points and part.count:
            self._values += part.values
            self._points += part.count
            self._tries, self._waiting_since = 0, now_s
            if self._points >= part.total:
                self._finish(part)

    def _finish(self, last: Excerpt) -> None:
        self.done = True
        if len(self._values) != self._points * last.axes:
            return
        to_impact = (self.fall.sample - last.sample + 2**31) % 2**32 - 2**31
        self.signal = FallSignal(
            np.array(self._values, dtype=np.int16).reshape(-1, last.axes),
            SENSOR_RATE_HZ / last.stride,
            (to_impact - (last.stride - 1) / 2) / SENSOR_RATE_HZ,
        )
