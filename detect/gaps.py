"""Running an engine over a recording that has gaps, one unbroken stretch at a time."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..golden.detector import Engine, seconds
from ..golden.events import SCORE_FRACTION
from ..golden.formats import SENSOR_RATE_HZ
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
        for step in engine.run(stretch):
            if trace:
                middles = model.classifier.middles(step.decisions)
                trace.add_step(stretch.time_s(seconds(model, middles)), step)
            for event in step.events:
                time_s = round(float(stretch.time_s(seconds(model, event.tick))), 6)
                if time_s >= quiet_until.get(event.kind, -math.inf):
                    latest[event.kind] = time_s
                    findings.append(Finding(event.kind, time_s, event.score / 2**SCORE_FRACTION))
    return findings
