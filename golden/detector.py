"""The whole chain, chunk by chunk in constant memory: front end, features, classifier, events."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .chain import Chain
from .events import FALL, Decisions, Event, EventLogic
from .formats import SENSOR_RATE_HZ
from .model import Model
from .outcome import Follower, OutcomeEvent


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

    def follow(self, chunks: Iterable[np.ndarray]) -> Iterator[Step | OutcomeEvent]:
        """As `run`, and among the steps what happened after each fall."""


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

    def follow(self, chunks: Iterable[ArrayLike]) -> Iterator[Step | OutcomeEvent]:
        """As `run`, and among the steps what happened after each fall."""
        follower, outcomes = Follower(), list[OutcomeEvent]()
        waiting, taken = np.empty((0, 3), dtype=np.int16), 0

        def catch_up(until: int) -> None:
            nonlocal waiting, taken
            due, waiting = np.split(waiting, [max(until - taken, 0)])
            outcomes.extend(follower.push(due))
            taken += len(due)

        def tapped() -> Iterator[ArrayLike]:
            """The follower stays a chunk behind, since that chunk may yet raise a fall."""
            nonlocal waiting
            for chunk in chunks:
                waiting = np.asarray(chunk)
                yield chunk
                catch_up(taken + len(waiting))

        for step in self.run(tapped()):
            for event in step.events:
                if event.kind == FALL:
                    catch_up(last_sample(self.model, event.decided))
                    follower.fall(nearest_sample(self.model, event.tick))
            yield step
            yield from outcomes
            outcomes.clear()
        yield from outcomes


def seconds(model: Model, ticks: ArrayLike) -> np.ndarray:
    """The instants that a model's ticks stand for, counted from the stream's first sample."""
    return model.classifier.seconds(ticks)


def nearest_sample(model: Model, tick: int) -> int:
    """The sensor's sample at the instant that a tick stands for."""
    rate_hz, delay_s = model.classifier.rate_hz, model.classifier.delay_s
    return (tick * SENSOR_RATE_HZ + rate_hz // 2) // rate_hz - round(delay_s * SENSOR_RATE_HZ)


def last_sample(model: Model, tick: int) -> int:
    """The sensor's sample that completes a tick."""
    known_s = tick / model.classifier.rate_hz + model.classifier.filter_delay_s
    return math.floor(known_s * SENSOR_RATE_HZ + 0.01)  # The hundredth outweighs any rounding.
