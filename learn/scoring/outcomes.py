"""Running a detector on recordings, and judging its events against what really happened."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...data import Trial
from ...golden.detector import Engine, seconds
from ...golden.events import PRE_FALL, Decisions, EventLogic
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...golden.outcome import WORDS, OutcomeEvent

TOLERANCE_S = 2.0
"""An event finds a fall only if its time is this near the impact."""
LONG_S, AROUND_FALL_S = 600, 60
"""A recording longer than the first is ordinary life, but for the second each side of a fall."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one recording gave: for each of its segments, the decisions and the events.

    Only the model's first kind of event is judged, which is the one its threshold moves.
    """

    trial: Trial
    model: Model
    decisions: tuple[Decisions, ...]
    events: np.ndarray
    """A row for each event: the time it speaks of, and the time at which it was raised."""
    tolerance_s: float = TOLERANCE_S
    warnings_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The times of the pre-falls, if the model gives any."""
    aftermaths: tuple[tuple[float, str], ...] = ()
    """In order, each fall's time with what happened next: "down" or "recovered"."""

    @property
    def aftermath(self) -> str:
        """What `detect` gives as the outcome of the event that found the fall."""
        near = [at for at, _ in self.events if abs(at - self.trial.impact_s) <= self.tolerance_s]
        said = [word for at, word in self.aftermaths if near and abs(at - near[0]) < 0.01]
        return said[-1] if said else "unknown"

    @cached_property
    def delays_s(self) -> list[float | None]:
        """For each fall, from its impact to its alarm; None if it was missed."""
        delays, unused = [], np.ones(len(self.events), dtype=bool)
        for impact_s in self.trial.impacts_s:
            offsets = self.events - impact_s
            near = np.flatnonzero(unused & (np.abs(offsets[:, 0]) <= self.tolerance_s))[:1]
            unused[near] = False
            delays.append(float(offsets[near[0], 1]) if len(near) else None)
        return delays

    @property
    def found(self) -> int:
        """How many of its falls were found."""
        return sum(delay is not None for delay in self.delays_s)

    @cached_property
    def false_alarms_s(self) -> np.ndarray:
        """The times of the events in its ordinary life."""
        times_s, trial = self.events[:, 0], self.trial
        if trial.is_fall and trial.duration_s <= LONG_S:
            return times_s[:0]
        distances = np.abs(np.subtract.outer(times_s, trial.impacts_s))
        return times_s[distances.min(axis=1, initial=np.inf) > max(AROUND_FALL_S, self.tolerance_s)]

    @cached_property
    def ordinary_s(self) -> float:
        """How long its ordinary life lasts."""
        trial, reach_s = self.trial, max(AROUND_FALL_S, self.tolerance_s)
        if trial.is_fall and trial.duration_s <= LONG_S:
            return 0.0
        starts = [0, *(at + reach_s for at in trial.impacts_s)]
        ends = [*(at - reach_s for at in trial.impacts_s), trial.duration_s]
        return sum(max(end - start, 0) for start, end in zip(starts, ends, strict=True))

    @cached_property
    def times_s(self) -> np.ndarray:
        """When each decision's window is, for comparing it with the truth."""
        model = self.model
        parts = [
            segment.start_s + seconds(model, model.classifier.anchors(decisions, model.windowing))
            for segment, decisions in zip(self.trial.segments, self.decisions, strict=True)
        ]
        return np.concatenate(parts)

    @cached_property
    def scores(self) -> np.ndarray:
        return np.concatenate([d.scores for d in self.decisions])

    @cached_property
    def top_score(self) -> float:
        return float(self.scores.max()) if len(self.scores) else -np.inf

    def at_threshold(self, threshold: int) -> "Outcome":
        """What the same scores would have given at another operating point."""
        rules = [self.model.rules[0]._replace(threshold=threshold)]
        rows = [
            _times(self.model, segment.start_s, [e[1:3] for e in EventLogic(rules).push(decisions)])
            for segment, decisions in zip(self.trial.segments, self.decisions, strict=True)
        ]
        return Outcome(
            self.trial, self.model, self.decisions, np.concatenate(rows), self.tolerance_s
        )


def run_trial(engine: Engine, trial: Trial, tolerance_s: float = TOLERANCE_S) -> Outcome:
    model = engine.model
    decisions, rows, warnings, aftermaths = [], [], [], []
    # A program's own engine may know nothing of outcomes, and only falls have one to judge.
    run = getattr(engine, "follow", engine.run) if trial.is_fall else engine.run
    for segment in trial.segments:
        steps = []
        for step in run([segment.columns(model.classifier.channels)]):
            if not isinstance(step, OutcomeEvent):
                steps.append(step)
            elif step.decided < len(segment.samples):
                aftermaths.append(
                    (segment.start_s + step.impact / SENSOR_RATE_HZ, WORDS[step.kind])
                )
        decisions.append(_joined([step.decisions for step in steps]))
        ticks = [e[1:3] for step in steps for e in step.events if e.kind == model.rules[0].kind]
        rows.append(_times(model, segment.start_s, ticks))
        early = [e.tick for step in steps for e in step.events if e.kind == PRE_FALL]
        warnings.append(segment.start_s + seconds(model, early))
    return Outcome(
        trial,
        model,
        tuple(decisions),
        np.concatenate(rows),
        tolerance_s,
        np.concatenate(warnings),
        tuple(aftermaths),
    )


def _joined(parts: list[Decisions]) -> Decisions:
    """One batch, with only the scores for the first kind of event."""
    columns = [(t, d, s if s.ndim == 1 else s[:, 0]) for t, d, s in parts]
    nothing = (np.empty(0, dtype=np.int64),) * 3
    return Decisions(*map(np.concatenate, zip(nothing, *columns, strict=True)))


def _times(model: Model, start_s: float, ticks: list[tuple[int, int]]) -> np.ndarray:
    """Events' ticks in seconds. An alarm cannot be raised before the filter has its samples."""
    about, decided = np.reshape(ticks, (-1, 2)).T
    raised = decided / model.classifier.rate_hz + model.classifier.filter_delay_s
    return start_s + np.column_stack([seconds(model, about), raised])
