"""Running an engine over a recording that has gaps, one unbroken stretch at a time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..golden.detector import Engine, last_sample, nearest_sample, seconds
from ..golden.events import FALL, SCORE_FRACTION
from ..golden.formats import SENSOR_RATE_HZ
from ..golden.outcome import UP_AGAIN, WORDS, OutcomeEvent
from .findings import Finding
from .trace import Trace


class Stretch:
    """The samples between two gaps, counted and traced as an engine draws them."""

    def __init__(self, start_s: float, chunks: Iterable[np.ndarray], trace: Trace | None = None):
        self.start_s = start_s
        self.count = 0
        self._chunks = chunks
        self._trace = trace

    def __iter__(self) -> Iterator[np.ndarray]:
        for chunk in self._chunks:
            if self._trace:
                self._trace.add_samples(self.start_s + self.count / SENSOR_RATE_HZ, chunk)
            self.count += len(chunk)
            yield chunk

    def time_s(self, elapsed_s: np.ndarray) -> np.ndarray:
        """The time in the file. An impact found in the padding counts as at the last sample."""
        return self.start_s + np.clip(elapsed_s, 0, (self.count - 1) / SENSOR_RATE_HZ)


def find_events(
    engine: Engine, stretches: Iterable[tuple[float, Iterable[np.ndarray]]], trace: Trace | None
) -> list[Finding]:
    """The events in a recording, given as the start and the chunks of each unbroken stretch."""
    model = engine.model
    hold_off_s = {rule.kind: rule.hold_off / model.classifier.rate_hz for rule in model.rules}
    findings: list[Finding] = []
    latest: dict[str, float] = {}
    for start_s, chunks in stretches:
        # A gap resets the engine, which could then report both halves of one fall.
        quiet_until = {kind: time_s + hold_off_s[kind] for kind, time_s in latest.items()}
        stretch = Stretch(start_s, chunks, trace)
        falls: dict[int, int] = {}  # For each impact's sample, its place among the findings.
        for step in engine.follow(stretch):
            if isinstance(step, OutcomeEvent):
                # The rest that pads a recording is not the wearer's.
                if step.impact in falls and step.decided < stretch.count:
                    place = falls[step.impact]
                    findings[place] = _with_outcome(findings[place], step, start_s)
                continue
            if trace:
                middles = model.classifier.middles(step.decisions)
                trace.add_step(stretch.time_s(seconds(model, middles)), step)
            for event in step.events:
                time_s = round(float(stretch.time_s(seconds(model, event.tick))), 6)
                if time_s >= quiet_until.get(event.kind, -math.inf):
                    latest[event.kind] = time_s
                    if trace:
                        trace.add_event(time_s)
                    raised_s = start_s + last_sample(model, event.decided) / SENSOR_RATE_HZ
                    score = event.score / 2**SCORE_FRACTION
                    outcome = "unknown" if event.kind == FALL else None
                    findings.append(Finding(event.kind, time_s, score, round(raised_s, 6), outcome))
                    if event.kind == FALL:
                        falls[nearest_sample(model, event.tick)] = len(findings) - 1
    return findings


def _with_outcome(fall: Finding, event: OutcomeEvent, start_s: float) -> Finding:
    at_s = round(start_s + event.decided / SENSOR_RATE_HZ, 6) if event.kind == UP_AGAIN else None
    return replace(fall, outcome=WORDS[event.kind], recovered_s=at_s)
