"""The whole chain, chunk by chunk in constant memory: front end, features, classifier, events."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .chain import Chain
from .events import Decisions, Event, EventLogic
from .model import Model


class Step(NamedTuple):
    """A batch of decisions, the events among them, and their windows' features if they have any."""

    decisions: Decisions
    events: list[Event]
    features: np.ndarray | None = None


class Engine(Protocol):
    """Whatever runs a model: the golden `Detector`, simulated gateware, or compiled firmware."""

    model: Model

    @property
    def name(self) -> str:
        """What computes the results, as users know it from `--engine`."""

    def run(self, chunks: Iterable[np.ndarray]) -> Iterator[Step]:
        """Judge one unbroken stretch of the sensor stream, from reset."""


class Detector:
    """Runs a model on recordings. Each call starts from reset."""

    def __init__(self, model: Model, chain: Chain | None = None) -> None:
        self.model = model
        self._chain = chain or Chain()

    @property
    def exact(self) -> bool:
        """False for the floating-point chain."""
        return self._chain.exact

    @property
    def name(self) -> str:
        if self._chain.simulated and self.model.classifier.gateware:
            return "rtl"
        return "golden" if self.exact else "float"

    def events(self, samples: ArrayLike) -> list[Event]:
        """The events in a whole recording: int16 (n, 3), at 200 Hz and 256 counts per g."""
        return [event for step in self.run([samples]) for event in step.events]

    def run(self, chunks: Iterable[ArrayLike]) -> Iterator[Step]:
        """Judge one unbroken stretch of a recording as its chunks come."""
        model, logic = self.model, EventLogic(self.model.rules)
        for decisions, features in model.classifier.decide(chunks, model.windowing, self._chain):
            yield Step(decisions, logic.push(decisions), features)


def seconds(model: Model, ticks: ArrayLike) -> np.ndarray:
    """The instants that a model's ticks stand for, counted from the stream's first sample."""
    return model.classifier.seconds(ticks)
