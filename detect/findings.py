"""Running an engine over a recording, gaps and all, and saying what it found."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import printable
from ..golden.detector import seconds
from ..golden.events import FALL, PRE_FALL, SCORE_FRACTION
from ..golden.formats import SENSOR_RATE_HZ, WINDOW
from ..golden.windower import CENTRE
from .engines import Engine
from .trace import Trace


class Finding(NamedTuple):
    """An event as users see it: in seconds from the file's first sample, with a real score."""

    kind: str
    time_s: float
    score: float


@dataclass(frozen=True, kw_only=True)
class Findings:
    path: str
    rate_hz: float
    duration_s: float
    events: list[Finding]
    warnings: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        falls = sum(event.kind == FALL for event in self.events)
        count = {0: "no fall", 1: "1 fall"}.get(falls, f"{falls} falls")
        return f"{count} in {_length(self.duration_s)}"

    def as_json(self) -> dict[str, Any]:
        return {
            "path": self.path,
            "rate_hz": self.rate_hz,
            "duration_s": self.duration_s,
            "events": [event._asdict() for event in self.events],
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        lines = [f"{printable(self.path)}: {self.verdict}"]
        for kind, time_s, score in self.events:
            clock = f" ({clock_time(time_s)})" if time_s >= 600 else ""
            lines.append(f"  {kind} at {time_s:.2f} s{clock}, score {score:.2f}")
        return "\n".join(lines)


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
                ticks, decided, _ = step.decisions
                middles = decided - (WINDOW - 1) + CENTRE if model.windowing else ticks
                if PRE_FALL in model.classifier.kinds:
                    middles = decided  # Its ticks stay at one impact through many decisions.
                trace.add_step(stretch.time_s(seconds(model, middles)), step)
            for event in step.events:
                time_s = round(float(stretch.time_s(seconds(model, event.tick))), 6)
                if time_s >= quiet_until.get(event.kind, -math.inf):
                    latest[event.kind] = time_s
                    findings.append(Finding(event.kind, time_s, event.score / 2**SCORE_FRACTION))
    return findings


def clock_time(time_s: float) -> str:
    minutes, second = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _length(duration_s: float) -> str:
    if duration_s < 600:
        return f"{duration_s:.1f} s"
    return f"{duration_s / 60:.1f} min" if duration_s < 7200 else f"{duration_s / 3600:.1f} h"
