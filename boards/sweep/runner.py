"""Running a sweep: sharing out the jobs, caching their results, and joining them into rows."""

import dataclasses
import json
import logging
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, as_completed
from contextlib import AbstractContextManager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...base import tools
from ...base.cache import cache_folder, digest
from ...base.errors import InputError, ToolError
from ...base.files import write_atomically
from ...golden.model import Model
from ...hdl.design import Design
from ...hdl.soc.config import ECP5, UP5K, SocConfig
from ..stimulus import recorded_windows, wearer_windows
from ..toolchain.targets import find_target
from . import detector, measure
from .grid import Refused, expand
from .measure import Fields
from .pareto import front
from .results import Sweep
from .row import Row
from .workers import cluster_workers, local_workers

log = logging.getLogger(__name__)

NO_TARGET = "none"
"""In place of a target: simulate, and do not synthesise."""
_SOC = "soc"


def run_sweep(
    designs: Sequence[Design],
    targets: Sequence[str] = ("ecp5",),
    *,
    grid: Mapping[str, Sequence[Any]] | None = None,
    sample: int | None = None,
    seed: int = 0,
    route: bool = True,
    recording: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float, float], None] = lambda done, total: None,
    model: Model | None = None,
) -> Sweep:
    """Measure each design, with each combination of `grid`, on each target.

    The options are those of `fallcore sweep`. A point that is impossible, does not fit or fails
    is a row with its reason. Given a `model`, it measures the whole detector that runs it.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    needed = dict(map(_tools_of, targets or [NO_TARGET]))
    points = expand(designs, grid or {}, sample, seed)
    if model:
        points = detector.refusing(points, model)
    possible = [point for point in points if isinstance(point, Design)]
    windows = wearer_windows() if recording is None else recorded_windows(recording)

    about_model = [str(model.fingerprint)] if model else []

    # Long jobs go first, so that no core is left with one at the end: fits, the widest in front.
    work: dict[tuple[Design, str], _Job] = {}
    for design in sorted(possible, key=lambda d: (d.lanes, d.overlap, d.pipelined), reverse=True):
        for target in [target for target in needed if target != NO_TARGET]:
            key = _key(design, target, str(route), *needed[target], *about_model)
            job = (detector.implement, design, model) if model else (measure.implement, design)
            work[design, target] = _Job(key, (*job, target, route))
    if model:
        work |= _detector_simulations(possible, model, detector.ordinary_wear(recording))
    else:
        stimulus = digest(windows.tobytes())
        for design in possible:
            call = (measure.simulate, design, windows)
            work[design, NO_TARGET] = _Job(_key(design, stimulus), call)

    def fields(design: Design, target: str) -> Fields:
        jobs = (work[design, part] for part in (_SOC, target, NO_TARGET) if (design, part) in work)
        return {name: value for job in jobs for name, value in job.fields.items()}

    workers = local_workers(jobs) if scheduler is None else cluster_workers(scheduler)
    _finish(list({job.key: job for job in work.values()}.values()), workers, progress)

    rows = []
    for target in needed:
        measured = [
            _refusal(point, target)
            if isinstance(point, Refused)
            else _row(point, target, fields(point, target))
            for point in points
        ]
        best = {row.design for row in front(measured)}
        core = "detector" if model else "accelerator"
        rows += [dataclasses.replace(row, core=core, pareto=row.design in best) for row in measured]
    ours = [f"{name} {version(name)}" for name in ("fallcore", "amaranth")]
    return Sweep(
        stimulus="synthetic wearer" if recording is None else Path(recording).name,
        windows=len(windows),
        tools=[*ours, *sorted({tool for used in needed.values() for tool in used})],
        rows=rows,
    )


@dataclasses.dataclass
class _Job:
    key: str
    call: tuple[Any, ...]
    fields: Fields = dataclasses.field(default_factory=dict)

    @property
    def path(self) -> Path:
        return cache_folder("sweep") / f"{self.key}.json"

    def recall(self) -> bool:
        try:
            self.fields = json.loads(self.path.read_bytes())
        except (FileNotFoundError, ValueError):
            return False
        return True

    def record(self, fields: Fields) -> None:
        self.fields = fields
        if fields.get("status") != "failed":  # It may be the machine's fault: try again next time.
            write_atomically(self.path, json.dumps(fields))


def _detector_simulations(
    designs: Sequence[Design], model: Model, wear: np.ndarray
) -> dict[tuple[Design, str], _Job]:
    """Each design's own, and that of the board's SoC nearest to it, which designs share."""
    conditions = (detector.sources_digest(), str(model.fingerprint), digest(wear.tobytes()))
    work, socs = {}, dict[SocConfig, _Job]()
    for design in designs:
        call = (detector.simulate, design, model, wear)
        work[design, NO_TARGET] = _Job(_key(design, *conditions), call)
        soc = ECP5 if SocConfig.around(design).core else UP5K
        job = _Job(_key(soc.design, _SOC, *conditions), (detector.simulate_soc, soc, model, wear))
        work[design, _SOC] = socs.setdefault(soc, job)
    return work


def _finish(
    jobs: list[_Job],
    workers: AbstractContextManager[Executor],
    progress: Callable[[float, float], None],
) -> None:
    """Give every job its fields. Each is stored as it ends, which lets a killed sweep resume."""
    waiting = [job for job in jobs if not job.recall()]
    done = len(jobs) - len(waiting)
    log.info("%d of %d measurements are cached", done, len(jobs))
    progress(done, len(jobs))
    if not waiting:
        return
    with workers as executor:
        sources = measure.sources_digest()
        running = {executor.submit(measure.attempt, sources, *job.call): job for job in waiting}
        for future in as_completed(running):
            try:
                fields = future.result()
            except CancelledError:
                fields = measure.failure(ToolError("lost the scheduler; run again to resume"))
            except Exception as error:  # The job's workers died.
                fields = measure.failure(error)
            running[future].record(fields)
            done += 1
            progress(done, len(jobs))


def _tools_of(name: str) -> tuple[str, list[str]]:
    """A target's proper name, and the tools that it needs, which must be installed."""
    if name.strip().lower() == NO_TARGET:
        return NO_TARGET, []
    target = find_target(name)
    needed = ["yosys", target.router.tool] if target.router else ["yosys"]
    return target.name, [tools.identity(tool) for tool in needed]


def _key(design: Design, *conditions: str) -> str:
    return digest(measure.sources_digest(), repr(design), *conditions)


def _row(design: Design, target: str, fields: Fields) -> Row:
    if fields.get("clock_mhz") and fields.get("latency"):
        fields["latency_us"] = round(fields["latency"] / fields["clock_mhz"], 3)
    if fields.get("clock_mhz") and fields.get("interval"):
        fields["time_per_window_us"] = round(fields["interval"] / fields["clock_mhz"], 3)
    return Row(design=str(design), target=target, knobs=design.knobs, **fields)


def _refusal(point: Refused, target: str) -> Row:
    return Row(
        design=point.name, target=target, knobs=point.knobs, status="refused", reason=point.reason
    )
