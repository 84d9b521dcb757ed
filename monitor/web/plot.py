"""Lays out the plot of the seconds around a fall, which a template draws as SVG."""

import math
from dataclasses import dataclass

import numpy as np

from ...golden.formats import COUNTS_PER_G
from ...protocol.excerpts import FallSignal

WIDTH, HEIGHT = 340, 160
LEFT, RIGHT, TOP, BOTTOM = 32, WIDTH - 8, 8, HEIGHT - 20
_MAX_TICKS = 7


@dataclass(frozen=True)
class Plot:
    """Positions are in the SVG's units. A tick is a position and its label."""

    lines: dict[str, str]
    """The points of each curve: x, y, z and total."""
    time_ticks: list[tuple[float, str]]
    g_ticks: list[tuple[float, str]]
    peak_g: float


def lay_out(signal: FallSignal) -> Plot:
    axes = signal.samples / COUNTS_PER_G
    total = np.linalg.norm(axes, axis=1)
    times = np.arange(len(axes)) / signal.rate_hz - signal.impact_s
    first, last = times[0], max(times[-1], times[0] + 1)
    low, high = min(math.floor(axes.min()), -1), max(math.ceil(total.max()), 2)

    def across(seconds: np.ndarray) -> np.ndarray:
        return np.interp(seconds, [first, last], [LEFT, RIGHT]).round(1)

    def down(g: np.ndarray) -> np.ndarray:
        return np.interp(g, [low, high], [BOTTOM, TOP]).round(1)

    columns = across(times).tolist()
    curves = {"x": axes[:, 0], "y": axes[:, 1], "z": axes[:, 2], "total": total}
    seconds, levels = _ticks(first, last), _ticks(low, high)
    return Plot(
        lines={
            name: " ".join(f"{x},{y}" for x, y in zip(columns, down(g).tolist(), strict=True))
            for name, g in curves.items()
        },
        time_ticks=[
            (x, f"{s:+d} s" if s else "impact")
            for x, s in zip(across(seconds), seconds, strict=True)
        ],
        g_ticks=[(y, f"{g} g") for y, g in zip(down(levels), levels, strict=True)],
        peak_g=float(total.max()),
    )


def _ticks(low: float, high: float) -> np.ndarray:
    """Whole numbers at an even step, with 0 among them if it is in range."""
    step = max(1, math.ceil((high - low) / _MAX_TICKS))
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
