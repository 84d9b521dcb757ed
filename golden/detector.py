"""The whole chain, chunk by chunk in constant memory: front end, features, classifier, events."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .events import SCORE_FRACTION, Decisions, Event, EventLogic
from .features import integer_features
from .formats import FORMATS, WINDOW, Formats
from .methods import StreamClassifier, WindowClassifier
from .model import Model
from .reference import float_features
from .windower import FrontEnd, Windowing, Windows, padded

_PIECE = 1 << 16
"""Sensor samples at a time, however large the chunks come: five minutes."""


class WindowSource(Protocol):
    def push(self, samples: ArrayLike) -> Windows: ...


@dataclass(frozen=True, kw_only=True)
class Chain:
    """What makes windows and their words: the golden model, unless gateware is given in its place.

    With no `accelerator`, features and scores are computed in floating point.
    """

    front_end: Callable[[Windowing], WindowSource] = FrontEnd
    accelerator: Callable[[np.ndarray], np.ndarray] | None = integer_features
    formats: Formats = FORMATS

    def windows(self, chunks: Iterable[ArrayLike], windowing: Windowing) -> Iterator[Windows]:
        """The windows of one unbroken stretch of a recording, in batches that are never empty."""
        front_end = self.front_end(windowing)
        for chunk in padded(chunks):
            for at in range(0, len(chunk), _PIECE):
                windows = front_end.push(chunk[at : at + _PIECE])
                if len(windows.start):
                    yield windows

    def features(self, samples: np.ndarray) -> np.ndarray:
        """The features of windows, in g, g² or no unit."""
        if self.accelerator is None:
            return float_features(samples, self.formats)
        return self.accelerator(samples) * self.formats.scales


class Step(NamedTuple):
    """A batch of decisions, the events among them, and their windows' features if they have any."""

    decisions: Decisions
    events: list[Event]
    features: np.ndarray | None = None


class Detector:
    """Runs a model on recordings. Each call starts from reset."""

    def __init__(self, model: Model, chain: Chain | None = None) -> None:
        self.model = model
        self._chain = chain or Chain()

    @property
    def exact(self) -> bool:
        """False for the floating-point chain."""
        return self._chain.accelerator is not None

    def events(self, samples: ArrayLike) -> list[Event]:
        """The events in a whole recording: int16 (n, 3), at 200 Hz and 256 counts per g."""
        return [event for step in self.run([samples]) for event in step.events]

    def run(self, chunks: Iterable[ArrayLike]) -> Iterator[Step]:
        """Judge one unbroken stretch of a recording as its chunks come."""
        logic = EventLogic(self.model.rules)
        for decisions, features in self._decide(chunks):
            yield Step(decisions, logic.push(decisions), features)

    def _decide(self, chunks: Iterable[ArrayLike]) -> Iterator[tuple[Decisions, np.ndarray | None]]:
        classifier, chain = self.model.classifier, self._chain
        if isinstance(classifier, StreamClassifier):
            listener = classifier.listen(exact=self.exact)
            for chunk in played(self.model, chunks):
                yield listener.push(np.asarray(chunk)), None
            yield listener.finish(), None
            return

        assert isinstance(classifier, WindowClassifier) and self.model.windowing
        for start, impact, samples in chain.windows(chunks, self.model.windowing):
            if chain.accelerator is None:
                features = chain.features(samples)
                real = classifier.float_scores(features, samples)
                scores = np.floor(real * 2**SCORE_FRACTION).astype(np.int64)
            else:
                words = chain.accelerator(samples)
                scores = classifier.scores(words, samples, chain.accelerator)
                features = words * chain.formats.scales
            yield Decisions(impact, start + WINDOW - 1, scores), features


def played(model: Model, chunks: Iterable[Any]) -> Iterator[Any]:
    """What an engine is fed: the recording, and a rest if the model waits after an impact."""
    at_once = isinstance(model.classifier, StreamClassifier) and not model.classifier.waits
    return iter(chunks) if at_once else padded(chunks)


def seconds(model: Model, ticks: ArrayLike) -> np.ndarray:
    """The instants that a model's ticks stand for, counted from the stream's first sample."""
    classifier = model.classifier
    delay_s = classifier.delay_s if isinstance(classifier, StreamClassifier) else 0.0
    return np.asarray(ticks) / classifier.rate_hz - delay_s


def channels(model: Model) -> int:
    """The columns of the stream that a model takes: three, or six with the gyroscope's."""
    return model.classifier.channels if isinstance(model.classifier, StreamClassifier) else 3
