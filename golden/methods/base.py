"""What every classifier offers to the detector, the model file and the firmware generator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ...base.errors import InputError
from ..events import FALL, Decisions
from ..features import integer_features
from ..formats import RATE_HZ

Accelerate = Callable[[np.ndarray], np.ndarray]
"""An engine's accelerator: windows (n, 128, 3) to words (n, 41)."""


class Classifier(ABC):
    """A method with its trained parameters: named arrays of integers, and nothing else.

    A subclass claims each array with `take` in `unpack`, within limits that rule out overflow,
    so a classifier that could be constructed is safe to run, here and in C.
    """

    method: ClassVar[str]
    rate_hz: ClassVar[int] = RATE_HZ
    kinds: ClassVar[tuple[str, ...]] = (FALL,)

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


class WindowClassifier(Classifier):
    """Judges the windows that the shared decimator, windower and accelerator deliver."""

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


class Listener(Protocol):
    """The state of a StreamClassifier on one unbroken stream."""

    def push(self, samples: np.ndarray) -> Decisions: ...

    def finish(self) -> Decisions: ...


class StreamClassifier(Classifier):
    """Takes the 200 Hz sensor stream itself, for a method with its own rate or trigger."""

    channels: ClassVar[int] = 3
    """Six adds the gyroscope."""
    delay_s: ClassVar[float] = 0.0
    """Tick t speaks of the time t / rate_hz - delay_s."""
    waits: ClassVar[int] = 0
    """The ticks that it waits after a trigger to decide. If any, a recording's end is padded."""

    @abstractmethod
    def listen(self, exact: bool = True) -> Listener:
        """Start on a new stream, in integers if `exact`, else in floating point."""
