"""The two jobs of a sweep: simulating a design, and fitting it to a target.

Either may run on another machine, so they take and return plain data: fields of a `Row`.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.lib import wiring

from ...base.cache import digest
from ...base.errors import ToolError
from ...base.tools import ToolFailed
from ...golden.features import integer_features
from ...golden.reference import float_features
from ...hdl.design import Design
from ...sim.gateware import accelerator
from ...sim.gateware.cxxrtl import gateware_digest
from ..stimulus import extreme_windows
from ..toolchain.fit import fit
from .blocks import DETECTOR_BOXES, by_box

Fields = dict[str, Any]


def simulate(design: Design, windows: np.ndarray) -> Fields:
    """Equality, clocks, error and switching activity, all from the simulated gateware."""
    core, formats = accelerator.CompiledAccelerator(design), design.formats
    checked = np.concatenate([windows, list(extreme_windows().values())])
    words, golden = core.features(checked), integer_features(checked, formats)
    timing = core.timing()
    errors = np.abs(words[: len(windows)] * formats.scales - float_features(windows, formats))

    def largest_error(*prefixes: str) -> float:
        return float(f"{errors[:, [n.startswith(prefixes) for n in formats.names]].max():.3g}")

    fields: Fields = {
        "equals_golden": np.array_equal(words, golden),
        "latency": timing.latency,
        "interval": timing.interval,
        "error_fd": largest_error("fd"),
        "error_approximation_g": largest_error(f"a{formats.levels}_"),
        "error_mean_g": largest_error("mean"),
        "error_variance_g2": largest_error("variance"),
        "toggles_per_window": round(core.toggles(windows) / len(windows)),
    }
    if not fields["equals_golden"]:
        window, word = np.argwhere(words != golden)[0]
        fields["status"] = "differs"
        fields["reason"] = (
            f"{formats.names[word]} of window {window} is {words[window, word]}, "
            f"and {golden[window, word]} in the golden model"
        )
    return fields


def implement(design: Design | wiring.Component, target: str, route: bool) -> Fields:
    """Size, and the routed clock if the target has a router."""
    result = fit(design, target, route=route)
    names = ("luts", "flip_flops", "dsps", "block_rams", "logic_cells", "clock_mhz")
    fields = {name: getattr(result, name) for name in names}
    fields["blocks"] = (
        by_box(result.blocks)
        if isinstance(design, Design)
        else by_box(result.blocks, DETECTOR_BOXES)
    )
    if result.problem:
        fields |= {"status": "does-not-fit", "reason": result.problem}
    return fields


def attempt(sources: str, job: Callable[..., Fields], *arguments: Any) -> Fields:
    """Run a job for a caller whose `sources_digest()` is `sources`. A failure is a result too."""
    try:
        if sources != sources_digest():
            raise ToolError("a worker has other sources or tools; install the same fallcore on all")
        return job(*arguments)
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Fields:
    """The fields of a row whose job raised `error`."""
    if isinstance(error, ToolFailed):
        reason = error.reason
    elif isinstance(error, ToolError):
        reason = str(error)
    else:
        reason = f"{type(error).__name__}: {error}"
    return {"status": "failed", "reason": " ".join(reason.split())[:300]}


@cache
def sources_digest() -> str:
    """A key that changes when the gateware, or the way it is measured, may have."""
    boards = Path(__file__).parents[1]
    measuring = ("stimulus", "sweep/measure", "sweep/detector")
    simulator = Path(accelerator.__file__)
    paths = [
        *sorted(boards.glob("toolchain/*.py")),
        *(boards / f"{name}.py" for name in measuring),
        simulator,
        simulator.with_suffix(".cc"),
    ]
    return digest(gateware_digest(), *(path.read_bytes() for path in paths))
