"""The picture of an evaluation: its confusion matrix, and falls found against false alarms."""

import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from ...base.files import replacing
from .metrics import Figures

_INK = "#1f5fa8"
_MARK = "#c8402f"


def plot_evaluation(report: Figures, title: str, path: str | os.PathLike[str]) -> None:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    figure.suptitle(title, parse_math=False)
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    _draw_matrix(left, report)
    _draw_curve(right, report)
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=120)


def _draw_matrix(axes: Axes, report: Figures) -> None:
    found, quiet = report["falls_found"], report["activities_without_alarm"]
    counts = np.array([[found, report["falls"] - found], [report["activities"] - quiet, quiet]])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text = f"{counts[row, column]:,}\n{share:.1%}"
        colour = "white" if share > 0.5 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, size=13)
    axes.set_xticks([0, 1], ["alarm", "no alarm"])
    axes.set_yticks([0, 1], ["fall", "daily activity"], rotation=90, va="center")
    axes.set_title("Recordings")


def _draw_curve(axes: Axes, report: Figures) -> None:
    axes.set_title("Moving the threshold")
    if not (report["falls"] and report["activity_hours"]):
        axes.set_axis_off()
        axes.text(0.5, 0.5, "This needs both falls and daily activities.", ha="center")
        return

    # Below some threshold an earlier alarm's hold-off starts to hide falls. Nobody would go there.
    points = report["curve"] or [report]
    best = max(points, key=lambda point: point["sensitivity"])
    points = [p for p in points if p["threshold"] >= min(best["threshold"], report["threshold"])]
    rates = [point["false_alarms_per_hour"] for point in points]
    found = [100 * point["sensitivity"] for point in points]
    axes.plot(rates, found, color=_INK, marker=".", label="other thresholds, as labelled")

    rate, share = report["false_alarms_per_hour"], 100 * report["sensitivity"]
    across = np.array(report["intervals"]["false_alarms_per_hour"])
    up = 100 * np.array(report["intervals"]["sensitivity"])
    axes.errorbar(
        rate,
        share,
        xerr=np.abs(across - rate)[:, None],
        yerr=np.abs(up - share)[:, None],
        fmt="o",
        color=_MARK,
        capsize=3,
        label=f"threshold {report['threshold']:g}, with 95% intervals",
    )
    # The axis is linear up to one false alarm in the whole set, so that none at all can be shown.
    one = 10 ** np.floor(np.log10(1 / report["activity_hours"]))
    axes.set_xscale("symlog", linthresh=one, linscale=0.4)
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    span = max(100 - max(min(found[int(np.argmin(rates))], up[0]), 0), 1)
    axes.set_xlim(-one / 4, 2 * max(*rates, across[1]))
    axes.set_ylim(100 - 1.1 * span, 100 + 0.05 * span)
    _label_thresholds(axes, points)
    axes.set_xlabel("false alarms an hour")
    axes.set_ylabel("falls found (%)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")


def _label_thresholds(axes: Axes, points: list[Figures]) -> None:
    """As many as fit without overlapping. The axes' scales and limits must be set."""
    to_axes, last = axes.transData + axes.transAxes.inverted(), np.full(2, np.inf)
    for point in points:
        place = point["false_alarms_per_hour"], 100 * point["sensitivity"]
        spot = to_axes.transform(place)
        if np.all((spot >= 0) & (spot <= 1)) and np.any(np.abs(spot - last) > (0.09, 0.07)):
            last, text = spot, f"{point['threshold']:.1f}"
            axes.annotate(text, place, (5, -11), textcoords="offset points", size=8, color=_INK)
