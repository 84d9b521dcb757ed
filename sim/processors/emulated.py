"""The programs that `fallcore firmware` writes, run in Unicorn and fed through their mailbox."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import ToolError
from ...firmware import compile_firmware
from ...firmware.program import MAILBOX_READINGS, program_sources
from ...golden.conversion import UNCONVERTED, Conversion
from ...golden.features import as_windows
from ...golden.formats import FORMATS
from ...golden.model import Model
from .axi_dma import AxiDma
from .firmware import FirmwareDetector
from .processor import Processor


class EmulatedProgram(FirmwareDetector):
    """The detector on `target`. With a `dma`, it is the program that drives the gateware.

    That program falls back on software when the gateware fails it. Here that is an error, so that
    no result passes for the gateware's, unless `tolerate_faults` is set.
    """

    def __init__(
        self,
        model: Model,
        target: str,
        dma: AxiDma | None = None,
        *,
        tolerate_faults: bool = False,
        conversion: Conversion = UNCONVERTED,
    ) -> None:
        super().__init__(model)
        self.target = target
        sources = program_sources(
            model, target, dma_base=dma.base if dma else None, conversion=conversion
        )
        self.processor = Processor(compile_firmware(sources, target), target)
        if dma:
            dma.attach(self.processor)
        self._tolerate_faults = tolerate_faults
        self._symbols = self.processor.image.symbols
        self._spare = self._symbols["zeros_end"]  # Nothing lies between here and the stack.
        self._waiting: Iterator[np.ndarray] = iter(())
        self._made = bytearray()
        self.processor.breakpoint("mailbox_idle", self._exchange)
        self.processor.resume()

    @property
    def faults(self) -> int:
        """Windows for which the gateware has failed, by the program's own count."""
        return self._get("mailbox_faults") if "mailbox_faults" in self._symbols else 0

    def features(self, window: ArrayLike) -> np.ndarray:
        """One window's words, from a direct call of fc_features."""
        content = as_windows(np.asarray(window)[None]).tobytes()
        self.processor.write(self._spare, content)
        words = self._spare + len(content)
        self.processor.call("fc_features", self._spare, words)
        return np.frombuffer(self.processor.read(words, 4 * len(FORMATS.words)), dtype="<i4")

    def score(self, words: np.ndarray, window: np.ndarray) -> int:
        """A direct call of fc_classify, with fc_features for a method that needs an accelerator."""
        content = words.astype("<i4").tobytes()
        self.processor.write(self._spare, content + window.astype("<i2").tobytes())
        arguments = self._spare, self._spare + len(content), self._symbols["fc_features"]
        return int(np.uint32(self.processor.call("fc_classify", *arguments)).view(np.int32))

    def _restart(self) -> None:
        self._set("mailbox_gap", 1)

    def _push(self, readings: np.ndarray) -> np.ndarray:
        starts = range(0, len(readings), MAILBOX_READINGS)
        self._waiting = (readings[start : start + MAILBOX_READINGS] for start in starts)
        self._made = bytearray()
        self.processor.resume()
        if self.faults and not self._tolerate_faults:
            raise ToolError(f"the firmware reports that the gateware failed {self.faults} windows")
        return np.frombuffer(self._made, dtype=self._decision)

    def _exchange(self) -> bool:
        """Collect the decisions and post the next readings. False when there are no more."""
        if decided := self._get("mailbox_decided"):
            size = decided * self._decision.itemsize
            self._made += self.processor.read(self._symbols["mailbox_decisions"], size)
            self._set("mailbox_decided", 0)
        readings = next(self._waiting, None)
        if readings is not None:
            self.processor.write(self._symbols["mailbox_readings"], readings.tobytes())
            self._set("mailbox_count", len(readings))
        return readings is not None

    def _get(self, name: str) -> int:
        return self.processor.word(self._symbols[name])

    def _set(self, name: str, value: int) -> None:
        self.processor.write(self._symbols[name], value.to_bytes(4, "little"))
