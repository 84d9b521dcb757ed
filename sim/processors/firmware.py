"""Compiled firmware as a detector: what the host library and the emulated processors share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import InputError
from ...golden.detector import Step
from ...golden.events import PRE_FALL, Decisions, Event
from ...golden.model import Model


class FirmwareDetector(ABC):
    """Runs recordings as `golden.detector.Detector` does. Every number comes from the C."""

    name = "firmware"

    def __init__(self, model: Model) -> None:
        self.model = model
        head = [(name, "<u4") for name in ("tick", "decided", "events")]
        self._decision = np.dtype([*head, ("scores", "<i4", (len(model.rules),))])
        """The layout of an fc_decision."""

    @abstractmethod
    def _restart(self) -> None:
        """Forget every reading so far."""

    @abstractmethod
    def _push(self, readings: np.ndarray) -> np.ndarray:
        """The fc_decisions that these readings lead to."""

    def events(self, samples: ArrayLike) -> list[Event]:
        return [event for step in self.run([samples]) for event in step.events]

    def run(self, chunks: Iterable[ArrayLike]) -> Iterator[Step]:
        """Judge one unbroken stretch of a recording, from reset."""
        return self.run_unpadded(self.model.classifier.played(chunks))

    def run_unpadded(self, chunks: Iterable[ArrayLike]) -> Iterator[Step]:
        """The same, with no rest added at the end: the readings alone, as a device has them."""
        self._restart()
        channels = self.model.classifier.channels
        for chunk in chunks:
            readings = np.ascontiguousarray(chunk, dtype=np.int16)
            if readings.shape[1:] != (channels,):
                raise InputError(f"readings must be shaped (n, {channels}), not {readings.shape}")
            if len(made := self._push(readings)):
                yield self._step(made)

    def _step(self, made: np.ndarray) -> Step:
        events = [
            Event(
                rule.kind,
                int(row["decided" if rule.kind == PRE_FALL else "tick"]),
                int(row["decided"]),
                int(row["scores"][index]),
            )
            for row in made
            for index, rule in enumerate(self.model.rules)
            if row["events"] >> index & 1
        ]
        scores = made["scores"][:, 0] if len(self.model.rules) == 1 else made["scores"]
        ticks, decided = (made[name].astype(np.int64) for name in ("tick", "decided"))
        return Step(Decisions(ticks, decided, scores), events)
