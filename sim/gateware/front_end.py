"""The decimator's and windower's gateware in compiled simulation."""

import ctypes
import weakref
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import ToolError
from ...golden.decimator import DECIMATION, as_samples
from ...golden.formats import WINDOW
from ...golden.windower import HOLD, Windowing, Windows
from ...hdl.front_end.top import FrontEnd
from .cxxrtl import compile_gateware


class CompiledFrontEnd:
    """`hdl.front_end.FrontEnd` from reset, with the interface of the golden model's.

    Each of its three streams is held up from outside in `stall_percent` of the clocks.
    """

    def __init__(self, windowing: Windowing, *, stall_percent: int = 0) -> None:
        if not 0 <= stall_percent < 100:
            raise ValueError(f"stall_percent must be from 0 to 99, not {stall_percent!r}")
        self.clocks = 0
        self._library = _library()
        self._state = self._library.front_end_open(
            windowing.sliding, windowing.level, stall_percent
        )
        weakref.finalize(self, self._library.front_end_close, self._state)

    def push(self, samples: ArrayLike) -> Windows:
        """The windows that these sensor samples complete."""
        payloads = np.pad(as_samples(samples), [(0, 0), (0, 1)]).astype("<i2", order="C")
        most = len(payloads) * DECIMATION.up // DECIMATION.down // HOLD + 2
        beats, marks = np.empty((most * WINDOW, 4), "<i2"), np.empty((most, 2), "<i4")
        room, totals = np.array([len(beats), len(marks)], np.int64), np.empty(4, np.int64)
        self._library.front_end_push(
            self._state, payloads, len(payloads), beats, marks, room, totals
        )
        taken, delivered, count, clocks = totals.tolist()
        self.clocks += clocks

        lasts = np.flatnonzero(beats[:delivered, 3])
        framed = np.array_equal(lasts + 1, WINDOW * np.arange(1, count + 1))
        if taken != len(payloads) or delivered != count * WINDOW or not framed:
            raise ToolError(
                f"the front end's gateware is at fault: it took {taken} of {len(payloads)} "
                f"samples, and gave {delivered} beats, {len(lasts)} last beats and {count} marks"
            )
        start, peak = marks[:count].astype(np.int64).T
        return Windows(start, start + peak, beats[:delivered, :3].reshape(count, WINDOW, 3))


@cache
def _library() -> ctypes.CDLL:
    library = compile_gateware("the front end", FrontEnd, Path(__file__).with_suffix(".cc"))
    state, array = ctypes.c_void_p, np.ctypeslib.ndpointer(flags="C_CONTIGUOUS")
    library.front_end_open.restype = state
    library.front_end_close.argtypes = [state]
    library.front_end_push.argtypes = [state, array, ctypes.c_int64, array, array, array, array]
    return library
