"""From scores to events: one fall gives one event, as soon as a score says so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SCORE_FRACTION = 8
"""Every score is a signed 32-bit integer with this many fraction bits."""

FALL = "fall"
PRE_FALL = "pre-fall"


class EventRule(NamedTuple):
    """A score of at least `threshold` is an event, unless the last was under `hold_off` ticks ago.

    A tick is one sample at the classifier's rate.
    """

    kind: str
    threshold: int
    hold_off: int


class Decisions(NamedTuple):
    """Scores in the order they were made: shape (n,), or (n, rules) for several kinds of event.

    `ticks` are the moments they speak of, and `decided` the last sample that each one used. A
    pre-fall comes before any impact, so its event speaks of `decided`.
    """

    ticks: np.ndarray
    decided: np.ndarray
    scores: np.ndarray


class Event(NamedTuple):
    kind: str
    tick: int
    decided: int
    score: int


class EventLogic:
    """Applies the rules to one unbroken stream of decisions, in batches of any size."""

    def __init__(self, rules: Sequence[EventRule]) -> None:
        self._rules = tuple(rules)
        self._thresholds = np.array([rule.threshold for rule in rules])
        self._last: dict[str, int] = {}

    def push(self, decisions: Decisions) -> list[Event]:
        scores = np.reshape(decisions.scores, (len(decisions.ticks), len(self._rules)))
        events = []
        for row, column in zip(*np.nonzero(scores >= self._thresholds), strict=True):
            kind, _, hold_off = self._rules[column]
            tick = int((decisions.decided if kind == PRE_FALL else decisions.ticks)[row])
            if kind not in self._last or tick - self._last[kind] >= hold_off:
                self._last[kind] = tick
                events.append(
                    Event(kind, tick, int(decisions.decided[row]), int(scores[row, column]))
                )
        return events
