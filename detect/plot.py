"""The picture of `detect` and `demo`: the signal, the fractal dimensions, the score, the falls."""

import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.dates import AutoDateLocator, date2num, num2date
from matplotlib.figure import Figure, SubFigure

from ..base.errors import InputError, printable
from ..base.files import replacing
from ..golden.events import FALL, SCORE_FRACTION
from ..golden.formats import SENSOR_RATE_HZ
from ..golden.methods.base import Gateware
from ..golden.model import Model
from .close_ups import (
    SHORTEST_S,
    Numbered,
    draw_close_ups,
    height_inches,
    strongest,
    with_close_ups,
)
from .findings import Findings
from .style import ALARM, AXES, FAINT, INK, STYLE
from .trace import DIMENSIONS, Envelope, Trace

MAX_RECORDINGS = {".png": 24, ".svg": 24, ".pdf": 1000}

_LEVELS = ("#0b3c6f", "#2b7bba", "#58b5a5", "#c9a227")
_SIZE = (11.0, 6.4)
_MOST_LABELS = 8
_MOST_CLOSE_UPS = 48
"""In one picture. A .pdf goes on to further pages."""
_CLOSE_UPS_A_PAGE = 16
_NEIGHBOURS_S = 2.5
"""Windows this close are joined by a line."""


class Sheet(NamedTuple):
    """One recording's part of the picture. An activity is (name, start_s, end_s)."""

    findings: Findings
    trace: Trace
    activities: Sequence[tuple[str, float, float]] = ()


def check_plot(path: Path, recordings: int) -> None:
    """Refuse a picture that cannot be made, before the work that would go into it."""
    limit = MAX_RECORDINGS.get(path.suffix.lower())
    if limit is None:
        raise InputError(f"cannot draw {path}: end its name in .png, .svg or .pdf")
    if recordings > limit:
        raise InputError(
            f"cannot draw {recordings} recordings in {path}: a .png or .svg holds "
            f"{MAX_RECORDINGS['.png']} and a .pdf {MAX_RECORDINGS['.pdf']}, one to a page"
        )


def save_plot(path: Path, sheets: Sequence[Sheet], model: Model, engine: str) -> None:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(), replacing(path) as temporary:
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if path.suffix.lower() == ".pdf":
            with PdfPages(temporary) as pages:
                for page in (page for sheet in sheets for page in _pages(sheet, model, engine)):
                    pages.savefig(page)
        else:
            draw(sheets, model, engine).savefig(temporary, format=path.suffix.lower()[1:])


def draw(
    sheets: Sequence[Sheet], model: Model, engine: str, most_close_ups: int = _MOST_CLOSE_UPS
) -> Figure:
    columns = 1 if len(sheets) <= 3 else 2 if len(sheets) <= 8 else 3
    rows = math.ceil(len(sheets) / columns)
    most = most_close_ups and max(4, most_close_ups // len(sheets) // 4 * 4)
    shown = [strongest(with_close_ups(s.findings, s.trace), most) for s in sheets]
    below = [height_inches(len(events)) for events in shown]
    heights = [_SIZE[1] + max(below[row * columns :][:columns]) for row in range(rows)]
    figure = Figure(figsize=(_SIZE[0] * columns, sum(heights)), layout="constrained")
    places = figure.subfigures(rows, columns, squeeze=False, height_ratios=heights).flat
    for place, sheet, events, height in zip(places, sheets, shown, below, strict=False):
        if events:
            place, under = place.subfigures(
                2, 1, squeeze=False, height_ratios=[_SIZE[1], height]
            ).flat
            total = len(sheet.findings.events)
            title = f"The {len(events)} highest scores of {total}; a .pdf shows more"
            title = title if len(events) < total else "Each event"
            draw_close_ups(under, events, sheet.findings, sheet.trace, title)
        _draw_sheet(place, sheet, model, engine)
    return figure


def _pages(sheet: Sheet, model: Model, engine: str) -> Iterator[Figure]:
    """The overview, and then every close-up."""
    yield draw([sheet], model, engine, most_close_ups=0)
    events: Numbered = with_close_ups(sheet.findings, sheet.trace)
    for first in range(0, len(events), _CLOSE_UPS_A_PAGE):
        shown = events[first : first + _CLOSE_UPS_A_PAGE]
        page = Figure(figsize=(_SIZE[0], height_inches(len(shown))), layout="constrained")
        title = f"{_name(sheet.findings)}: events {shown[0][0]} to {shown[-1][0]}"
        draw_close_ups(page, shown, sheet.findings, sheet.trace, title)
        yield page


def _name(findings: Findings) -> str:
    name = printable(findings.path)
    return name if len(name) <= 60 else f"…{name[-59:]}"


def _draw_sheet(place: SubFigure, sheet: Sheet, model: Model, engine: str) -> None:
    findings, trace, activities = sheet
    signal, dimensions, score = place.subplots(3, sharex=True, height_ratios=[2.3, 1, 1])
    unit, unit_s = _time_unit(findings.duration_s)
    title = f"{_name(findings)}: {findings.verdict}"
    signal.set_title(title, loc="left", size=12, weight="bold", pad=20)
    caption = f"method {model.method}, engine {engine}"
    score.set_xlabel(f"time from the first sample ({unit})")
    place.text(0.995, 0.01, caption, ha="right", color=FAINT, size=8)
    score.set_xlim(0, max(findings.duration_s, 1 / SENSOR_RATE_HZ) / unit_s)

    _draw_signal(signal, trace.signal, unit_s)
    _draw_wear(signal, dimensions, score, findings, unit_s)
    _mark_dates(score, findings, unit_s)
    for index, (activity, start_s, end_s) in enumerate(activities):
        background = ("white", "#f4f5f7")[index % 2]
        for axes in (signal, dimensions, score):
            axes.axvspan(start_s / unit_s, end_s / unit_s, color=background, zorder=0, lw=0)
        middle = (start_s + end_s) / 2 / unit_s
        where, box = signal.get_xaxis_transform(), {"color": background, "pad": 1}
        signal.text(
            middle, 0.02, activity, transform=where, ha="center", color=FAINT, size=8, bbox=box
        )

    for column, (label, colour) in enumerate(zip(DIMENSIONS, _LEVELS, strict=True)):
        _draw_windows(dimensions, trace.dimensions, column, unit_s, color=colour, label=label)
    dimensions.set_ylabel("fractal dimension")
    warns = len(trace.warnings.low) > 0
    subject = "fall score" if warns else "window"
    _draw_windows(score, trace.scores, 0, unit_s, color=INK, label=subject)
    if warns:
        _draw_windows(score, trace.warnings, 0, unit_s, color=AXES[1], label="pre-fall score")
        level = model.rules[1].threshold / 2**SCORE_FRACTION
        score.axhline(level, color=AXES[1], lw=0.9, ls=(0, (4, 3)), label="its threshold")
    threshold = model.threshold / 2**SCORE_FRACTION
    score.axhline(threshold, color=ALARM, lw=0.9, ls=(0, (4, 3)), label="threshold")
    score.update_datalim([(0, threshold - 1), (0, threshold + 1)])  # There may be no window.
    score.set_ylabel("score")
    if not len(trace.dimensions.low):
        where, box = dimensions.transAxes, {"color": "white"}
        why = _why_no_features(model, engine)
        dimensions.text(
            0.5, 0.5, why, transform=where, ha="center", va="center", color=FAINT, bbox=box
        )
        dimensions.set_yticks([])

    _draw_events(signal, dimensions, score, findings, unit_s)
    for axes in (signal, dimensions, score):
        axes.margins(y=0.12)
        legend = axes.legend(loc="center left", bbox_to_anchor=(1.0, 0.5))
        for line in legend.get_lines():
            line.set(alpha=1, linewidth=1.5, markersize=4.5)
    place.align_ylabels()


def _draw_signal(axes: Axes, signal: Envelope, unit_s: float) -> None:
    times = signal.times_s / unit_s
    labels, colours = ("x", "y", "z", "magnitude"), (*AXES, INK)
    for low, high, label, colour in zip(signal.low.T, signal.high.T, labels, colours, strict=True):
        width, alpha = (1.0, 1.0) if colour == INK else (0.7, 0.8)
        zigzag = np.column_stack([low, high]).ravel()
        axes.plot(times.repeat(2), zigzag, color=colour, lw=width, alpha=alpha, label=label)
    axes.set_ylabel("acceleration (g)")


def _draw_wear(
    signal: Axes, dimensions: Axes, score: Axes, findings: Findings, unit_s: float
) -> None:
    if not (findings.wear and findings.wear_summary):
        return
    signal.figure.text(0.008, 0.01, findings.wear_summary, color=INK)
    for number, (start_s, end_s) in enumerate(findings.wear.not_worn()):
        for axes in (signal, dimensions, score):
            label = "not worn" if axes is signal and not number else None
            axes.axvspan(
                start_s / unit_s, end_s / unit_s, color="#e5e7eb", zorder=0, lw=0, label=label
            )


def _mark_dates(axes: Axes, findings: Findings, unit_s: float) -> None:
    """Put the file's own dates and times along a long recording, if its clock runs straight."""
    calendar = findings.calendar
    end = calendar and calendar.at(findings.duration_s)
    if not (calendar and end) or calendar.restarts or unit_s == 1:
        return
    start, end = calendar.start.replace(tzinfo=None), end.replace(tzinfo=None)
    locator = AutoDateLocator(minticks=4, maxticks=10)
    ticks = [
        day for day in locator.tick_values(start, end) if date2num(start) <= day <= date2num(end)
    ]
    labels, before = [], None
    for when in num2date(ticks):
        labels.append(f"{when:%H:%M}" + f"\n{when:%a %d %b %Y}" * (when.date() != before))
        before = when.date()
    axes.set_xticks((np.array(ticks) - date2num(start)) * 86400 / unit_s, labels)
    zone = calendar.start.tzname()
    axes.set_xlabel("the file's own time" + f" ({zone})" * bool(zone))


def _draw_windows(axes: Axes, values: Envelope, column: int, unit_s: float, **style: Any) -> None:
    """A dot for each window, at its middle; where a bin holds several, for the two extremes."""
    low, high = values.low[:, column], values.high[:, column]
    times = values.times_s / unit_s
    filled, several = ~np.isnan(low), high > low
    x, y = np.append(times[filled], times[several]), np.append(low[filled], high[several])
    size, alpha = (4.5, 1.0) if len(x) < 150 else (2.5, 0.8) if len(x) < 1500 else (1.5, 0.5)
    axes.plot(x, y, "o", ms=size, mew=0, alpha=alpha, **style)
    if not several.any():
        breaks = np.flatnonzero(np.diff(x) * unit_s > _NEIGHBOURS_S) + 1
        line = np.insert(np.array([x, y]), breaks, np.nan, axis=1)
        axes.plot(*line, color=style["color"], lw=0.8, alpha=0.6)


def _draw_events(
    signal: Axes, dimensions: Axes, score: Axes, findings: Findings, unit_s: float
) -> None:
    events = findings.events
    if not events:
        return
    times = [event.time_s / unit_s for event in events]
    alpha = 0.7 if len(events) <= _MOST_LABELS else 0.25
    for axes in (signal, dimensions, score):
        where = axes.get_xaxis_transform()
        axes.vlines(times, 0, 1, transform=where, color=ALARM, lw=1, alpha=alpha, zorder=1)
    for name, moments, colour in [
        ("alarm raised", [e.raised_s for e in events if e.kind == FALL], ALARM),
        ("up again", [e.recovered_s for e in events], AXES[2]),
    ]:
        # An alarm for a fall at the very end comes after the recording's last sample.
        if shown := [min(s, findings.duration_s) / unit_s for s in moments if s is not None]:
            top, where = [0.97] * len(shown), signal.get_xaxis_transform()
            signal.plot(
                shown, top, "v", ms=7, transform=where, clip_on=False, label=name, color=colour
            )
    label = " or ".join(sorted({event.kind for event in events}))
    scores = [event.score for event in events]
    score.plot(times, scores, "o", color=ALARM, ms=6.5, mec="white", mew=0.6, label=label)

    # With close-ups below, an event needs only its number here.
    numbered = findings.duration_s >= SHORTEST_S
    apart_s, labelled_s = findings.duration_s / (45 if numbered else _MOST_LABELS), -math.inf
    for number, event in enumerate(events, 1):
        time_s = event.time_s
        if time_s - labelled_s > apart_s:
            labelled_s = time_s
            words = ", ".join(filter(None, [f"{event.kind} at {time_s:.2f} s", event.aftermath]))
            signal.text(
                time_s / unit_s,
                1.015,
                str(number) if numbered else words,
                transform=signal.get_xaxis_transform(),
                ha="left" if time_s < findings.duration_s / 20 and not numbered else "center",
                color=ALARM,
                weight="bold",
            )


def _why_no_features(model: Model, engine: str) -> str:
    if engine == "soc":
        return "the device reports only its events"
    if not (model.windowing and Gateware.ACCELERATOR in model.classifier.gateware):
        return f"{model.method} does not use the accelerator"
    return f"no impact over {model.windowing.threshold_g:g} g, so the accelerator stayed idle"


def _time_unit(duration_s: float) -> tuple[str, float]:
    return ("s", 1) if duration_s < 600 else ("min", 60) if duration_s < 7200 else ("h", 3600)
