"""The engine `rtl` for the models that the detector core runs: gateware from sample to event."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..golden.detector import Step
from ..golden.events import FALL, Event
from ..golden.formats import SENSOR_RATE_HZ
from ..golden.model import Model
from ..golden.outcome import STILL_DOWN, UP_AGAIN, OutcomeEvent
from ..hdl.design import Design
from ..protocol.messages import Kind

if TYPE_CHECKING:
    from ..sim.gateware.detector import CoreEvent

_PIECE = 1 << 14
"""Samples between two looks at the core's output, however large the chunks come."""
_OUTCOMES = {Kind.STILL_DOWN: STILL_DOWN, Kind.UP_AGAIN: UP_AGAIN}


class CoreEngine:
    """Events and outcomes are the core's own. Scores and features are read as they go by in it."""

    name = "rtl"

    def __init__(self, model: Model, design: Design) -> None:
        self.model = model
        self._design = design

    def run(self, chunks: Iterable[np.ndarray]) -> Iterator[Step]:
        return (step for step in self.follow(chunks) if isinstance(step, Step))

    def follow(self, chunks: Iterable[np.ndarray]) -> Iterator[Step | OutcomeEvent]:
        from ..sim.gateware.detector import CompiledDetector

        core = None
        for chunk in self.model.classifier.played(chunks):
            core = core or CompiledDetector(self.model, self._design)
            for at in range(0, len(chunk), _PIECE):
                events, _, decisions, words = core.push(chunk[at : at + _PIECE])
                if len(words):
                    falls = [self._in_ticks(each) for each in events if each.kind == Kind.FALL]
                    yield Step(decisions, falls, words * self.model.formats.scales)
                for kind, impact, decided, _ in events:
                    if kind in _OUTCOMES:
                        yield OutcomeEvent(_OUTCOMES[kind], impact, decided)

    def _in_ticks(self, fall: "CoreEvent") -> Event:
        """A tick lasts several samples, so the core's rounding to samples can be undone."""
        classifier = self.model.classifier
        impact_s = fall.impact / SENSOR_RATE_HZ
        decided_s = fall.decided / SENSOR_RATE_HZ - classifier.filter_delay_s
        tick, decided = (round(seconds * classifier.rate_hz) for seconds in (impact_s, decided_s))
        return Event(FALL, tick, decided, fall.score)
