"""The contract for a method's classifier.

A classifier declares its input, the gateware that it uses and its C, and answers every question
that depends on them. No other code asks which kind it is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Flag, auto
from pathlib import Path
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ...base.errors import InputError
from ..chain import Chain
from ..decimator import DECIMATION
from ..events import FALL, SCORE_FRACTION, Decisions
from ..features import integer_features
from ..formats import RATE_HZ, WINDOW
from ..windower import CENTRE, HOLD, HOP, Windowing, padded

Accelerate = Callable[[np.ndarray], np.ndarray]
"""An engine's accelerator: windows (n, 128, 3) to words (n, 41)."""
Judged = tuple[Decisions, np.ndarray | None]
"""A batch of decisions, with their windows' features if they have any."""


class Gateware(Flag):
    """The blocks that can do a part of a method's work."""

    NONE = 0
    FRONT_END = auto()
    ACCELERATOR = auto()
    NETWORK = auto()
    """The detector core's derived features and network, which take `default`'s parameters."""
    DISCRIMINANT = auto()
    """The detector core's linear discriminant, which takes `fractal-lda`'s."""


class InputCheck:
    """Watches a recording go by, for a sign that a model is not suited to it."""

    def add(self, samples: np.ndarray) -> None:
        """Take the next samples of the stream."""

    def warning(self) -> str | None:
        return None


class Classifier(ABC):
    """A method with its trained parameters: named arrays of integers, and nothing else.

    A subclass claims each array with `take` in `unpack`, within limits that rule out overflow,
    so a classifier that could be constructed is safe to run, here and in C.
    """

    method: ClassVar[str]
    rate_hz: ClassVar[int] = RATE_HZ
    kinds: ClassVar[tuple[str, ...]] = (FALL,)
    channels: ClassVar[int] = 3
    """The columns of the stream that it takes. Six adds the gyroscope."""
    delay_s: ClassVar[float] = 0.0
    """Tick t speaks of the time t / rate_hz - delay_s."""
    filter_delay_s: ClassVar[float] = 0.0
    """Tick t is known at the time t / rate_hz + filter_delay_s."""
    gateware: ClassVar[Gateware] = Gateware.NONE
    takes_windowing: ClassVar[bool] = False
    """True if its model says which of the shared windower's windows it judges."""
    c_source: ClassVar[Path | None] = None
    """Its C. A built-in method's is the file of its name in firmware/methods."""

    def __init__(self, features: Sequence[str], parameters: Mapping[str, ArrayLike]) -> None:
        self.features = tuple(features)
        self.parameters: dict[str, np.ndarray] = {}
        self._offered = parameters
        self.unpack()
        for name in parameters.keys() - self.parameters.keys():
            raise InputError(f"the method {self.method} has no parameter {name[:40]!r}")

    @abstractmethod
    def unpack(self) -> None:
        """Check `features` and take the parameters, or raise InputError."""

    @abstractmethod
    def decide(
        self, chunks: Iterable[ArrayLike], windowing: Windowing | None, chain: Chain
    ) -> Iterator[Judged]:
        """Score one unbroken stretch of the sensor stream, with `chain` as its gateware."""

    @abstractmethod
    def played(self, chunks: Iterable[Any]) -> Iterator[Any]:
        """What an engine is fed: the recording, then a rest if decisions wait after an impact."""

    @abstractmethod
    def anchors(self, decisions: Decisions, windowing: Windowing | None) -> np.ndarray:
        """The tick that prompted each decision, which is compared with the true impact's."""

    def middles(self, decisions: Decisions) -> np.ndarray:
        """The tick at which a plot shows each decision."""
        return decisions.ticks

    def seconds(self, ticks: ArrayLike) -> np.ndarray:
        return np.asarray(ticks) / self.rate_hz - self.delay_s

    def input_check(self, training: Mapping[str, Any]) -> InputCheck:
        """A fresh check for one recording, given the record of the model's training."""
        return InputCheck()

    @abstractmethod
    def c_interface(self) -> dict[str, int]:
        """How the C library calls the method: macros of fc_constants.h, less their FC_."""

    def c_constants(self) -> dict[str, Any]:
        """What its C needs besides the parameters: integers, and tables of them, by name."""
        return {}

    @property
    def size_bytes(self) -> int:
        """What the parameters take in a device's memory."""
        return sum(array.nbytes for array in self.parameters.values())

    @property
    def why_no_firmware(self) -> str | None:
        """The reason, if the method's C cannot run these parameters."""
        return None

    def take(
        self,
        name: str,
        dtype: DTypeLike,
        shape: tuple[int | range, ...],
        limits: tuple[int, int] | None = None,
    ) -> np.ndarray:
        """Claim a parameter. A `range` in `shape` allows any length in it."""
        if name not in self._offered:
            raise InputError(f"the parameter '{name}' is missing")
        array = np.asarray(self._offered[name])
        lengths = [range(n, n + 1) if isinstance(n, int) else n for n in shape]
        if array.ndim != len(shape) or not all(map(range.__contains__, lengths, array.shape)):
            wanted = " × ".join(f"{n[0]}" if len(n) == 1 else f"{n[0]}..{n[-1]}" for n in lengths)
            found = " × ".join(map(str, array.shape)) or "a bare number"
            raise InputError(f"the parameter '{name}' must hold {wanted} values, not {found}")
        info = np.iinfo(np.dtype(dtype).name)
        low, high = limits or (info.min, info.max)
        if array.dtype.kind not in "iu" or np.any(array < low) or np.any(array > high):
            raise InputError(f"the parameter '{name}' must be whole numbers from {low} to {high}")
        self.parameters[name] = array = array.astype(dtype)
        array.flags.writeable = False
        return array

    def require_features(self, names: Sequence[str]) -> None:
        """For a method whose features are fixed."""
        if self.features != tuple(names):
            raise InputError(f"the features of {self.method} must be {', '.join(names)}")

    def require_frame(self, features: Mapping[str, Sequence[str]]) -> str:
        """For a method with one list of features for each frame of axes: which this one has."""
        for frame, names in features.items():
            if self.features == tuple(names):
                return frame
        lists = "; or ".join(", ".join(names) for names in features.values())
        raise InputError(f"the features of {self.method} must be {lists}")


class WindowClassifier(Classifier):
    """Judges the windows that the shared decimator, windower and accelerator deliver."""

    filter_delay_s = DECIMATION.delay_s
    gateware = Gateware.FRONT_END | Gateware.ACCELERATOR
    takes_windowing = True
    needs_samples: ClassVar[bool] = False

    @abstractmethod
    def scores(
        self,
        words: np.ndarray,
        samples: np.ndarray | None = None,
        accelerate: Accelerate = integer_features,
    ) -> np.ndarray:
        """An int32 score for each row of words. `samples` are given if `needs_samples` is set."""

    @abstractmethod
    def float_scores(self, features: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        """The same from `float_features`, with no rounding on the way, in real units."""

    def decide(
        self, chunks: Iterable[ArrayLike], windowing: Windowing | None, chain: Chain
    ) -> Iterator[Judged]:
        assert windowing
        for start, impact, samples in chain.windows(chunks, windowing):
            if chain.accelerator is None:
                features = chain.features(samples)
                real = self.float_scores(features, samples)
                scores = np.floor(real * 2**SCORE_FRACTION).astype(np.int64)
            else:
                words = chain.accelerator(samples)
                scores = self.scores(words, samples, chain.accelerator)
                features = words * chain.formats.scales
            yield Decisions(impact, start + WINDOW - 1, scores), features

    def played(self, chunks: Iterable[Any]) -> Iterator[Any]:
        return padded(chunks)

    def anchors(self, decisions: Decisions, windowing: Windowing | None) -> np.ndarray:
        return decisions.ticks if windowing and windowing.sliding else self.middles(decisions)

    def middles(self, decisions: Decisions) -> np.ndarray:
        return decisions.decided - (WINDOW - 1) + CENTRE

    def c_interface(self) -> dict[str, int]:
        spacing = min(HOP, HOLD + 1) * DECIMATION.down // DECIMATION.up
        return {"streaming": 0, "needs_samples": self.needs_samples, "decision_spacing": spacing}


class Listener(Protocol):
    """The state of a StreamClassifier on one unbroken stream."""

    def push(self, samples: np.ndarray) -> Decisions: ...

    def finish(self) -> Decisions: ...


class StreamClassifier(Classifier):
    """Takes the 200 Hz sensor stream itself, for a method with its own rate or trigger."""

    waits: ClassVar[int] = 0
    """The ticks that it waits after a trigger to decide. If any, a recording's end is padded."""

    @abstractmethod
    def listen(self, exact: bool = True) -> Listener:
        """Start on a new stream, in integers if `exact`, else in floating point."""

    def decide(
        self, chunks: Iterable[ArrayLike], windowing: Windowing | None, chain: Chain
    ) -> Iterator[Judged]:
        listener = self.listen(exact=chain.exact)
        for chunk in self.played(chunks):
            yield listener.push(np.asarray(chunk)), None
        yield listener.finish(), None

    def played(self, chunks: Iterable[Any]) -> Iterator[Any]:
        return padded(chunks) if self.waits else iter(chunks)

    def anchors(self, decisions: Decisions, windowing: Windowing | None) -> np.ndarray:
        return decisions.decided - self.waits if self.waits else decisions.ticks

    def c_interface(self) -> dict[str, int]:
        return {"streaming": 1, "needs_samples": 0, "decision_spacing": 1}
