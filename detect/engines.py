"""The four ways to run a model. All but `float` give the same bits.

Gateware is imported and compiled only when the first sample reaches it, so a mistake in a file's
name is reported at once.
"""

import logging
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import InputError
from ..golden.chain import Chain, WindowSource
from ..golden.detector import Detector, Engine, Step
from ..golden.events import Decisions
from ..golden.features import integer_features
from ..golden.model import Model
from ..golden.outcome import OutcomeEvent
from ..golden.windower import Windowing
from ..hdl.classifier.coefficients import runs_in_core
from ..hdl.design import PRESETS, Design
from .core_engine import CoreEngine

if TYPE_CHECKING:
    from ..sim.gateware.accelerator import CompiledAccelerator

log = logging.getLogger(__name__)

ENGINES = ("rtl", "golden", "float", "soc")


def open_engine(name: str, model: Model, design: Design = PRESETS["fast"]) -> Engine:
    """The engine `rtl`, `golden`, `float` or `soc`, ready to run `model` on `design`."""
    if design.formats != model.formats:
        raise InputError(
            f"the design {design} computes other features than the model was trained on; "
            "leave its wavelet, levels and fractions as they are"
        )
    if name == "soc":
        return _Device(model, design)
    if name == "rtl" and runs_in_core(model.classifier):
        return CoreEngine(model, design)
    if name == "rtl" and model.classifier.gateware:
        log.info("gateware makes %s's windows and features; the golden model judges", model.method)
    if name == "rtl" and not model.classifier.gateware:
        log.warning("%s uses no gateware, so the golden engine runs in place of rtl", model.method)
    return Detector(model, open_chain(name, design))


def open_chain(name: str, design: Design = PRESETS["fast"]) -> Chain:
    """The part of an engine that makes windows and features."""
    formats = design.formats
    match name:
        case "rtl":
            return Chain(
                front_end=_compiled_front_end,
                accelerator=lambda windows: _compiled_accelerator(design).features(windows),
                formats=formats,
                simulated=True,
            )
        case "golden":
            return Chain(accelerator=partial(integer_features, formats=formats), formats=formats)
        case "float":
            return Chain(accelerator=None, formats=formats)
        case "soc":
            raise InputError(
                "the soc engine reports only events; for its gateware's features use --engine rtl"
            )
    raise InputError(f"there is no engine {name!r}; choose from {', '.join(ENGINES)}")


def _compiled_front_end(windowing: Windowing) -> WindowSource:
    from ..sim.gateware.front_end import CompiledFrontEnd

    return CompiledFrontEnd(windowing)


@cache
def _compiled_accelerator(design: Design) -> "CompiledAccelerator":
    from ..sim.gateware.accelerator import CompiledAccelerator

    return CompiledAccelerator(design)


class _Device:
    """The whole SoC. Of its decisions, only those that are events leave it."""

    name = "soc"

    def __init__(self, model: Model, design: Design) -> None:
        self.model = model
        self._design = design

    def run(self, chunks: Iterable[np.ndarray]) -> Iterator[Step]:
        return (step for step in self.follow(chunks) if isinstance(step, Step))

    def follow(self, chunks: Iterable[np.ndarray]) -> Iterator[Step | OutcomeEvent]:
        from ..sim.soc.playback import follow_on_soc

        events, outcomes = follow_on_soc(chunks, self.model, self._design)
        rows = [(event.tick, event.decided, event.score) for event in events]
        yield Step(Decisions(*np.array(rows, dtype=np.int64).reshape(-1, 3).T), events)
        yield from outcomes
