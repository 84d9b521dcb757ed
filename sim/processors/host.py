"""The C library, compiled for this machine and called through ctypes."""

import ctypes
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...firmware import library_sources
from ...firmware.compiler import compile_host
from ...golden.conversion import UNCONVERTED, Conversion
from ...golden.features import as_windows
from ...golden.formats import FORMATS
from ...golden.model import Model
from .firmware import FirmwareDetector


class HostLibrary(FirmwareDetector):
    """`library` is a build of this model's sources, if you have made one another way.

    With a `conversion`, the readings are that sensor's.
    """

    def __init__(
        self, model: Model, library: Path | None = None, *, conversion: Conversion = UNCONVERTED
    ) -> None:
        super().__init__(model)
        self._most_samples = -(-conversion.up // conversion.down)
        library = library or compile_host(library_sources(model, conversion=conversion))
        self.c = ctypes.CDLL(str(library))
        self.c.fc_detector_run.restype = ctypes.c_size_t
        self.detector_bytes = ctypes.c_size_t.in_dll(self.c, "fc_detector_size").value
        self._detector = np.empty(self.detector_bytes, dtype=np.uint8)

    def features(self, windows: ArrayLike) -> np.ndarray:
        """The words of each window, from fc_features."""
        windows = np.ascontiguousarray(as_windows(windows))
        words = np.empty((len(windows), len(FORMATS.words)), dtype=np.int32)
        for window, row in zip(windows, words, strict=True):
            self.c.fc_features(window.ctypes, row.ctypes)
        return words

    def _restart(self) -> None:
        self.c.fc_detector_reset(self._detector.ctypes, self.c.fc_features)

    def _push(self, readings: np.ndarray) -> np.ndarray:
        samples = len(readings) * self._most_samples
        room = -(-samples // self.model.classifier.c_interface()["decision_spacing"])
        made = np.empty(room, dtype=self._decision)
        count = self.c.fc_detector_run(
            self._detector.ctypes, readings.ctypes, ctypes.c_size_t(len(readings)), made.ctypes
        )
        return made[:count]
