"""What a sweep measures of one design on one target."""

from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["ok", "refused", "does-not-fit", "differs", "failed"]


@dataclass(frozen=True, kw_only=True)
class Row:
    """One design on one target. What could not be measured is None; docs/designs.md has the key."""

    design: str
    target: str
    status: Status = "ok"
    reason: str | None = None
    equals_golden: bool | None = None
    latency: int | None = None
    interval: int | None = None
    luts: int | None = None
    flip_flops: int | None = None
    dsps: int | None = None
    block_rams: float | None = None
    logic_cells: int | None = None
    clock_mhz: float | None = None
    latency_us: float | None = None
    time_per_window_us: float | None = None
    error_fd: float | None = None
    error_approximation_g: float | None = None
    error_mean_g: float | None = None
    error_variance_g2: float | None = None
    toggles_per_window: int | None = None
    toggles_per_hour: int | None = None
    soc_toggles_per_hour: int | None = None
    core: str = "accelerator"
    pareto: bool = False
    knobs: dict[str, Any]
    blocks: dict[str, dict[str, float]] | None = None
