"""A small picture of each event, for a recording too long to show them in its overview."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..golden.formats import COUNTS_PER_G
from .findings import Finding, Findings
from .style import ALARM, AXES, FAINT, INK
from .trace import AFTER_S, BEFORE_S, Trace

SHORTEST_S = 120
"""In a shorter recording the overview shows each event well enough."""
COLUMNS = 4
ROW_INCHES = 1.75

Numbered = Sequence[tuple[int, Finding]]


def with_close_ups(findings: Findings, trace: Trace) -> list[tuple[int, Finding]]:
    """The events that get one, each with its number among all the recording's events."""
    if findings.duration_s < SHORTEST_S:
        return []
    return [(n, e) for n, e in enumerate(findings.events, 1) if e.time_s in trace.close_ups]


def strongest(events: Numbered, most: int) -> Numbered:
    """The `most` highest scores, still in the order of time."""
    return sorted(sorted(events, key=lambda pair: -pair[1].score)[:most], key=lambda pair: pair[0])


def height_inches(count: int) -> float:
    return count and ROW_INCHES * math.ceil(count / COLUMNS) + 0.6


def draw_close_ups(
    place: Figure | SubFigure, events: Numbered, findings: Findings, trace: Trace, title: str
) -> None:
    place.suptitle(title, x=0.008, ha="left", size=10, weight="bold")
    place.supxlabel("time from the impact (s)", size=9)
    grid = place.subplots(math.ceil(len(events) / COLUMNS), COLUMNS, squeeze=False)
    for axes, (number, event) in zip(grid.flat, events, strict=False):
        _draw_close_up(axes, event, trace)
        axes.set_title(
            f"{number}. {findings.when(event)}", loc="left", size=8.5, weight="bold", pad=13
        )
    for axes in grid.flat[len(events) :]:
        axes.set_visible(False)
    for axes in grid[:, 0]:
        axes.set_ylabel("acceleration (g)")


def _draw_close_up(axes: Axes, event: Finding, trace: Trace) -> None:
    for times_s, samples in trace.close_ups[event.time_s]:
        g = samples / COUNTS_PER_G
        for values, colour in zip(g.T, AXES, strict=True):
            axes.plot(times_s - event.time_s, values, color=colour, lw=0.6, alpha=0.8)
        axes.plot(times_s - event.time_s, np.linalg.norm(g, axis=1), color=INK, lw=0.8)
    axes.axvline(0, color=ALARM, lw=1, alpha=0.7, zorder=1)
    axes.set_xlim(-BEFORE_S, AFTER_S)
    axes.tick_params(labelsize=8)
    about = ", ".join(filter(None, [f"{event.kind}, score {event.score:.1f}", event.aftermath]))
    axes.annotate(
        about, (0, 1), (0, 3), "axes fraction", "offset points", size=7.5, color=FAINT
    ).set_in_layout(False)
