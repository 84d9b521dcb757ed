"""Counts the clocks that one window costs on an SoC, with the SoC's own cycle counter."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError, ToolError
from ...firmware.device import compile_device
from ...firmware.generator.ctext import array, header
from ...golden.formats import FORMATS
from ...golden.methods.base import Gateware
from ...golden.model import Model
from ...hdl.soc.config import SocConfig
from .bench import Bench

_PATIENCE_S = 3


class Clocks(NamedTuple):
    """Each count includes reading the counter, and is taken with warm caches."""

    software: int
    """The features in C, from a window in RAM to words in RAM."""
    accelerator: int
    """From the CPU's command, with the window in its buffer, until it sees the words in theirs."""
    with_words_copied: int
    """The same, and the CPU then copies the words to RAM."""
    with_all_copied: int
    """The same, and the CPU first copies the window from RAM."""
    classifier: int
    """The classifier as the device runs it."""
    classifier_from_ram: int

    @property
    def with_transfers(self) -> int:
        """The accelerator's clocks, and what the classifier loses by reading the word buffer."""
        return self.accelerator + max(0, self.classifier - self.classifier_from_ram)


class Timed(NamedTuple):
    clocks: Clocks
    score: int
    software_words: np.ndarray
    accelerator_words: np.ndarray


def time_window(model: Model, config: SocConfig, window: np.ndarray) -> Timed:
    """Compute the features of `window`, int16 (128, 3), in every way, and classify them."""
    if Gateware.ACCELERATOR not in model.classifier.gateware:
        raise InputError(f"the method {model.method} has no windows to time")
    counts = len(Clocks._fields)
    values = _run("stopwatch.c", model, config, window, counts + 1 + 2 * len(FORMATS.words))
    software, accelerator = values[counts + 1 :].reshape(2, -1)
    return Timed(Clocks(*values[:counts].tolist()), int(values[counts]), software, accelerator)


def time_decision(model: Model, config: SocConfig, samples: np.ndarray) -> tuple[int, int]:
    """The clocks from offering the detector core the last of `samples`, which must raise their
    first fall, until the CPU holds the score; and that score."""
    if not config.core:
        raise InputError("this SoC has no detector core to time")
    clocks, score = _run("decision_stopwatch.c", model, config, samples, 2).tolist()
    return clocks, score


def _run(main: str, model: Model, config: SocConfig, samples: np.ndarray, words: int) -> np.ndarray:
    """Run a program of this folder in place of the firmware's own, and take the words it sends."""
    name, definition = "stopwatch_samples.h", array("samples", samples, np.int16)
    sources = {
        "main.c": Path(__file__).with_name(main).read_text(encoding="utf-8"),
        name: header(name, "#include <stdint.h>", definition),
    }
    bench = Bench(config, compile_device(model, config, sources=sources).binary)
    bench.panel.plugged = False
    received = b""
    while len(received) < 4 * words:
        if bench.panel.clocks > _PATIENCE_S * config.clock_hz:
            raise ToolError(f"the {model.method} classifier does not finish before the watchdog")
        bench.run(50_000)
        received += bench.receive()
    return np.frombuffer(received, "<i4")
