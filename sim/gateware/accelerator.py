"""The accelerator's gateware, compiled to machine code and run on whole recordings."""

import ctypes
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import ToolError
from ...golden.features import as_windows
from ...golden.formats import WINDOW
from ...hdl.design import PRESETS, Design
from .cxxrtl import compile_gateware

LAST = 1 << 48
RESET = 1 << 49
"""In place of a beat: hold `rst` high for one clock."""

_PATIENCE = 1_000_000
_BATCH = 1024


class Timing(NamedTuple):
    """Clocks from a window's first sample to its last word, both counted, and between windows."""

    latency: int
    interval: int


class Trace(NamedTuple):
    """What crossed the ports: the words with their `last`, and the clock of each beat."""

    words: np.ndarray
    last: np.ndarray
    accepted: np.ndarray
    delivered: np.ndarray


class _Job(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("beats", "accepted", "words", "delivered")),
        *(
            (name, ctypes.c_int64)
            for name in ("beat_count", "word_room", "words_after_reset", "patience")
        ),
        ("seed", ctypes.c_uint64),
        ("source_stalls", ctypes.c_uint32),
        ("sink_stalls", ctypes.c_uint32),
        ("toggles", ctypes.c_void_p),
    )


def to_beats(samples: ArrayLike) -> np.ndarray:
    """The beats of packets of (..., n, 3) samples, with LAST on each packet's last."""
    axes = np.asarray(samples).astype(np.uint16).astype(np.uint64)
    beats = axes[..., 0] | axes[..., 1] << 16 | axes[..., 2] << 32
    beats[..., -1] |= LAST
    return beats.ravel()


class CompiledAccelerator:
    """One design in CXXRTL. The first use compiles it; later ones find it in the cache."""

    def __init__(self, design: Design = PRESETS["fast"]) -> None:
        def build() -> Any:
            from ...hdl.accelerator.top import Accelerator

            return Accelerator(design)

        self.design = design
        driver = Path(__file__).with_suffix(".cc")
        self._library = compile_gateware(f"the accelerator '{design}'", build, driver)
        self._library.run.restype = ctypes.c_int64

    def features(self, windows: ArrayLike) -> np.ndarray:
        """The words of (n, 128, 3) windows, as `golden.integer_features` gives them."""
        windows = as_windows(windows)
        words = np.empty((len(windows), len(self.design.formats.words)), dtype=np.int32)
        for start in range(0, len(windows), _BATCH):
            batch = slice(start, start + _BATCH)
            words[batch] = self.run(to_beats(windows[batch])).words.reshape(-1, words.shape[1])
        return words

    def timing(self) -> Timing:
        """The latency of a window that finds the accelerator idle, and the steady interval."""
        trace = self.run(to_beats(np.zeros((10, WINDOW, 3), dtype=np.int16)))
        ends = trace.delivered[trace.last]
        # Two windows in flight can finish in uneven pairs, so average over an even number.
        return Timing(int(ends[0] - trace.accepted[0] + 1), int(-((ends[3] - ends[7]) // 4)))

    def toggles(self, windows: ArrayLike) -> int:
        """The bits that flip in registers and memories while `windows` stream through."""
        total = ctypes.c_int64()
        self._run(to_beats(as_windows(windows)), toggles=ctypes.addressof(total))
        return total.value

    def run(
        self, beats: ArrayLike, *, source_stalls: float = 0, sink_stalls: float = 0, seed: int = 0
    ) -> Trace:
        """Send `beats` from power-up, until every packet after the last RESET has its words.

        Each side stalls at random, in the given share of the clocks.
        """
        return self._run(beats, source_stalls, sink_stalls, seed)

    def _run(
        self,
        beats: ArrayLike,
        source_stalls: float = 0,
        sink_stalls: float = 0,
        seed: int = 0,
        toggles: int | None = None,
    ) -> Trace:
        beats = np.ascontiguousarray(beats, dtype=np.uint64)
        per_window = len(self.design.formats.words)
        packets = np.flatnonzero(beats & LAST)
        last_reset = max(np.flatnonzero(beats & RESET), default=-1)
        room = per_window * (len(packets) + np.count_nonzero(beats & RESET) + 1)
        words, delivered = np.empty(room, dtype=np.uint64), np.empty(room, dtype=np.int64)
        accepted = np.empty(len(beats), dtype=np.int64)
        job = _Job(
            *(array.ctypes.data for array in (beats, accepted, words, delivered)),
            len(beats),
            room,
            per_window * np.count_nonzero(packets > last_reset),
            _PATIENCE,
            seed,
            round(source_stalls * 65536),
            round(sink_stalls * 65536),
            toggles,
        )
        count = self._library.run(ctypes.byref(job))
        if count < 0:
            raise ToolError(f"the gateware of '{self.design}' moved nothing for {_PATIENCE} clocks")
        words = words[:count]
        return Trace(words.astype(np.int32), words >> 32 != 0, accepted, delivered[:count])
