"""The whole detector core in compiled simulation."""

import ctypes
import weakref
from ctypes import c_bool, c_int, c_int64, c_void_p
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import ToolError
from ...golden import detector as golden
from ...golden.decimator import as_samples
from ...golden.events import Decisions
from ...golden.formats import FORMATS, WINDOW
from ...golden.model import Model
from ...golden.outcome import STILL_DOWN, OutcomeEvent
from ...golden.windower import padded
from ...hdl.coefficients.capacity import UNLIMITED
from ...hdl.coefficients.table import COLUMN_BITS, PLACE
from ...hdl.design import PRESETS, Design
from ...hdl.detector.image import model_tables
from ...hdl.detector.top import Detector
from ...protocol.messages import Kind
from . import idle_skipping
from .cxxrtl import compile_gateware

SAMPLE_PERIOD = 64
"""The clocks between samples with which decision latency is defined."""


class CoreEvent(NamedTuple):
    """A beat of the core's output. `impact` and `decided` are samples of the sensor."""

    kind: Kind
    impact: int
    decided: int
    score: int


def golden_events(model: Model, samples: ArrayLike) -> list[CoreEvent]:
    """What the core must make of a recording and its padding, according to the golden model."""
    stream, events = np.concatenate(list(padded([samples]))), []
    for step in golden.Detector(model).follow([stream]):
        if isinstance(step, OutcomeEvent):
            kind = Kind.STILL_DOWN if step.kind == STILL_DOWN else Kind.UP_AGAIN
            events.append(CoreEvent(kind, step.impact, step.decided, 0))
            continue
        for _, tick, decided, score in step.events:
            impact, last = golden.nearest_sample(model, tick), golden.last_sample(model, decided)
            events.append(CoreEvent(Kind.FALL, impact, last, score))
    heard = (event for event in events if event.decided < len(stream))
    return sorted(heard, key=lambda event: (event.decided, event.kind))


class Output(NamedTuple):
    """The events, with the clocks that each came after the last sample taken; and every window's
    decision, with its words."""

    events: list[CoreEvent]
    latencies: list[int]
    decisions: Decisions
    words: np.ndarray


class CompiledDetector:
    """`hdl.Detector` from reset, with `model` loaded. One compiled core serves every model.

    A sample is offered at most every `period` clocks, and both streams are held up from outside in
    `stall_percent` of the clocks. Counting `toggles` makes it slower.
    """

    def __init__(
        self,
        model: Model,
        design: Design = PRESETS["fast"],
        *,
        stall_percent: int = 0,
        period: int = 0,
        count_toggles: bool = False,
    ) -> None:
        if not 0 <= stall_percent < 100:
            raise ValueError(f"stall_percent must be from 0 to 99, not {stall_percent!r}")
        writes = _writes(model, design)
        self._design, self._library = design, _library(design)
        self._state = c_void_p(self._library.detector_open(stall_percent, period, count_toggles))
        weakref.finalize(self, self._library.detector_close, self._state)
        self._library.detector_reset(self._state, writes, len(writes))
        self._words = np.empty(0, dtype=np.int32)

    @property
    def clocks(self) -> int:
        return self._library.detector_clocks(self._state)

    @property
    def toggles(self) -> int:
        """The bits that have flipped in registers and memories since the last reset."""
        return self._library.detector_toggles(self._state)

    @property
    def alarm(self) -> bool:
        return self._library.detector_alarm(self._state)

    def reset(self) -> None:
        """Hold `rst` high for one clock."""
        self._library.detector_reset(self._state, np.empty(0, np.uint64), 0)
        self._words = self._words[:0]

    def push(self, samples: ArrayLike, *, then: int | None = None) -> Output:
        """Offer samples, and run until the core is at rest, or else for `then` clocks more."""
        payloads = np.pad(as_samples(samples), [(0, 0), (0, 1)]).astype("<i2", order="C")
        after = -1 if then is None else then
        if not self._library.detector_push(self._state, payloads, len(payloads), after):
            raise ToolError(f"the detector core with the design '{self._design}' is stuck")

        rows = self._drain(0, 5)
        events = [
            CoreEvent(Kind(kind), impact, decided, score)
            for (impact, decided, _, kind, _), score in zip(
                rows.tolist(), rows[:, 2].view(np.int32).tolist(), strict=True
            )
        ]
        # A decision is 32 bits of start, 7 of peak and 32 of score.
        chunks = self._drain(1, 3)
        start = chunks[:, 0].view(np.int32).astype(np.int64)
        rest = chunks[:, 1] | (chunks[:, 2].astype(np.int64) << 32)
        scores = (rest // WINDOW).astype(np.int32)
        decisions = Decisions(start + rest % WINDOW, start + WINDOW - 1, scores)

        # A window's first words come before its last sample does.
        words = np.concatenate([self._words, self._drain(2, 2)[:, 0].view(np.int32)])
        whole, self._words = np.split(words, [len(scores) * len(FORMATS.words)])
        return Output(events, rows[:, 4].tolist(), decisions, whole.reshape(-1, len(FORMATS.words)))

    def _drain(self, log: int, chunks: int) -> np.ndarray:
        room = np.empty(self._library.detector_drain(self._state, log, None), dtype=np.uint32)
        self._library.detector_drain(self._state, log, room.ctypes.data)
        return room.reshape(-1, chunks)


@lru_cache(maxsize=4)
def _writes(model: Model, design: Design) -> np.ndarray:
    """The payloads for the core's port `write`."""
    writes = []
    for contents in model_tables(model, design, UNLIMITED):
        for number, column in enumerate(contents.columns):
            first = PLACE.const({"table": contents.table, "column": number}).as_bits()
            writes += [((first + row) << COLUMN_BITS) | word for row, word in enumerate(column)]
    return np.array(writes, dtype=np.uint64)


@cache
def _library(design: Design) -> ctypes.CDLL:
    library = compile_gateware(
        f"the detector core '{design}'",
        lambda: Detector(None, design, capacity=UNLIMITED),
        Path(__file__).with_suffix(".cc"),
        key=idle_skipping.SOURCE,
        keep=["top.scorer"],
        edit=idle_skipping.wrap_blocks,
    )
    array = np.ctypeslib.ndpointer(flags="C_CONTIGUOUS")
    for name, result, arguments in [
        ("open", c_void_p, [c_int, c_int, c_bool]),
        ("close", None, [c_void_p]),
        ("reset", None, [c_void_p, array, c_int64]),
        ("push", c_bool, [c_void_p, array, c_int64, c_int64]),
        ("drain", c_int64, [c_void_p, c_int, c_void_p]),
        ("clocks", c_int64, [c_void_p]),
        ("toggles", c_int64, [c_void_p]),
        ("alarm", c_bool, [c_void_p]),
    ]:
        function = getattr(library, f"detector_{name}")
        function.restype, function.argtypes = result, arguments
    return library
