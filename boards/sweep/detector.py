"""A sweep's jobs for the whole detector. Like those of measure.py, they return a `Row`'s fields."""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ... import firmware, sim
from ...base.cache import digest
from ...data import synthetic_wearer
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...golden.windower import padded
from ...hdl.classifier.coefficients import coefficients_of
from ...hdl.design import Design
from ...hdl.detector.axi import AxiDetector
from ...hdl.soc.config import SocConfig
from ...protocol.messages import Kind
from ...sim.gateware.detector import SAMPLE_PERIOD, CompiledDetector, golden_events
from ...sim.soc.switching import toggles_per_sample
from ..stimulus import recorded_stream, wearer_fall
from . import measure
from .grid import Refused
from .measure import Fields

_SOURCES = (".py", ".c", ".cc", ".h")
_HOUR = 3600 * SENSOR_RATE_HZ


def ordinary_wear(recording: str | os.PathLike[str] | None) -> np.ndarray:
    """A recording, or else the synthetic wearer, who walks and sits down and does not fall."""
    return recorded_stream(recording) if recording else synthetic_wearer(fall=False).samples


def refusing(points: Sequence[Design | Refused], model: Model) -> list[Design | Refused]:
    """`points`, with a refusal for each design that cannot run `model`."""
    coefficients_of(model.classifier)
    reason = "it computes other features than the model was trained on"
    return [
        Refused(str(point), point.knobs, reason)
        if isinstance(point, Design) and point.formats != model.formats
        else point
        for point in points
    ]


@cache
def sources_digest() -> str:
    """A key that changes when the simulators or the firmware may have."""
    folders = [Path(*package.__path__) for package in (sim, firmware)]
    paths = sorted(path for folder in folders for path in folder.rglob("*"))
    return digest(*(path.read_bytes() for path in paths if path.suffix in _SOURCES))


def simulate(design: Design, model: Model, wear: np.ndarray) -> Fields:
    """Equality and decision latency on a synthetic fall, and switching activity during `wear`."""
    # With every window a fall, the scores are checked and timed whatever the model makes of them.
    eager, fall = model.with_threshold(-1e6), wearer_fall()
    core = CompiledDetector(eager, design, period=SAMPLE_PERIOD)
    events, latencies, _, _ = core.push(np.concatenate(list(padded([fall]))))
    decisions = [n for event, n in zip(events, latencies, strict=True) if event.kind == Kind.FALL]

    worn = CompiledDetector(model, design, count_toggles=True)
    worn.push(wear)
    fields: Fields = {
        "equals_golden": events == golden_events(eager, fall),
        "latency": max(decisions, default=None),
        "toggles_per_hour": round(worn.toggles * _HOUR / len(wear)),
    }
    if not fields["equals_golden"]:
        fields |= {"status": "differs", "reason": "the events differ from the golden model's"}
    return fields


def simulate_soc(config: SocConfig, model: Model, wear: np.ndarray) -> Fields:
    return {"soc_toggles_per_hour": round(toggles_per_sample(model, config, wear) * _HOUR)}


def implement(design: Design, model: Model, target: str, route: bool) -> Fields:
    """Of the core with `model` built in, as `fallcore verilog --core detector` exports it."""
    return measure.implement(AxiDetector(model, design), target, route)
