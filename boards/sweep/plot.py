"""The Pareto plot: latency against LUTs, a panel for each target."""

import os
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

from ...base.files import replacing
from ..toolchain.targets import TARGETS, XC7
from .paper import PUBLISHED
from .pareto import coordinates, front
from .row import Row

_INK, _FAINT, _RULE = "#1f2933", "#616e7c", "#e4e7eb"
_BEST, _OTHER, _QUOTED = "#0b69a3", "#8fb8d4", "#c65d21"
_MARKS: dict[str, dict] = {
    "best": {"marker": "o", "ms": 8.5, "mfc": _BEST, "mec": "white", "ls": "", "zorder": 4},
    "other": {"marker": "o", "ms": 7.5, "mfc": _OTHER, "mec": "white", "ls": "", "zorder": 3},
    "quoted": {"marker": "D", "ms": 6.5, "mfc": "white", "mec": _QUOTED, "mew": 1.5, "ls": ""},
}
_TIE: dict = {"color": _QUOTED, "lw": 0.8, "ls": ":", "alpha": 0.6, "zorder": 1, "gid": "tie"}
_MOST_LABELS = 24
_LABEL_SPOTS = (
    (8, 0, "left", "center"),
    (-8, 0, "right", "center"),
    (0, 7, "center", "bottom"),
    (0, -8, "center", "top"),
    (5, 6, "left", "bottom"),
    (5, -7, "left", "top"),
    (-5, 6, "right", "bottom"),
    (-5, -7, "right", "top"),
)


class _Label(NamedTuple):
    text: str
    place: tuple[float, float]
    colour: str


def draw(rows: Sequence[Row], path: str | os.PathLike[str]) -> None:
    """Save the plot as a picture, in the format that the path's suffix names."""
    targets = list(dict.fromkeys(row.target for row in rows if row.target in TARGETS)) or [""]
    figure = Figure(figsize=(2.2 + 5 * len(targets), 5.6), dpi=150)
    FigureCanvasAgg(figure)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
    panels = figure.subplots(1, len(targets), squeeze=False)[0]
    labels = [
        _panel(axes, target, [row for row in rows if row.target == target])
        for axes, target in zip(panels, targets, strict=True)
    ]
    legend = {"measured, on the Pareto front": _MARKS["best"], "measured": _MARKS["other"]}
    if XC7.name in targets and not _of_detector(rows):
        legend["quoted from Tahir et al. 2020: Vivado HLS, Zynq-7020"] = _MARKS["quoted"]
        legend["same structure"] = _TIE
    figure.legend(
        handles=[Line2D([], [], label=label, **style) for label, style in legend.items()],
        loc="outside lower center",
        ncols=2 if len(targets) == 1 else 4,
        frameon=False,
        fontsize=8.5,
        labelcolor=_INK,
    )
    figure.draw_without_rendering()  # Labels are placed by their size on the finished layout.
    figure.set_layout_engine("none")
    for axes, wanted in zip(panels, labels, strict=True):
        _place_labels(axes, wanted)
    with replacing(path) as temporary:
        figure.savefig(temporary)


def _panel(axes: Axes, target: str, rows: list[Row]) -> list[_Label]:
    """Draw one target's points, and return their labels, the most wanted first."""
    places = {row.design: place for row in rows if (place := coordinates(row))}
    best = {row.design: places[row.design] for row in front(rows)}
    others = {name: place for name, place in places.items() if name not in best}
    routed = any(row.latency_us for row in rows)
    # The paper counts Zynq LUT6s, which no other family's LUTs can be set beside.
    papers = PUBLISHED if target == XC7.name and not _of_detector(rows) else {}
    quoted = {name: (paper.luts, paper.latency) for name, paper in papers.items()}

    for kind, points in (("best", best), ("other", others), ("quoted", quoted)):
        axes.plot([x for x, _ in points.values()], [y for _, y in points.values()], **_MARKS[kind])
    for name in quoted.keys() & places.keys():
        axes.plot(*zip(places[name], quoted[name], strict=True), **_TIE)

    across, up = zip(*([*places.values(), *quoted.values()] or [(1000, 100)]), strict=True)
    right, top = max(across) * 1.18, max(up) * 2
    axes.set(xlim=(0, right), yscale="log", ylim=(min(up) / 2, top))
    if best:
        luts, times = zip(*best.values(), strict=True)
        steps = [luts[0], *luts, right], [top, *times, times[-1]]
        axes.step(*steps, where="post", color=_BEST, lw=1.2, alpha=0.55, zorder=2, gid="front")
        axes.fill_between(*steps, top, step="post", color=_BEST, alpha=0.045, lw=0)
    _style(axes, target, routed, left_out=len(rows) - len(places))
    if _of_detector(rows):
        axes.set_ylabel(f"decision latency ({'µs' if routed else 'clocks'})", color=_INK)

    return [
        *(_Label(name, place, _BEST) for name, place in best.items()),
        *(_Label(f"{PUBLISHED[n].name} (quoted)", place, _QUOTED) for n, place in quoted.items()),
        *(_Label(name, place, _FAINT) for name, place in others.items()),
    ]


def _of_detector(rows: Sequence[Row]) -> bool:
    return any(row.core == "detector" for row in rows)


def _style(axes: Axes, target: str, routed: bool, left_out: int) -> None:
    device = TARGETS.get(target)
    title = (
        f"{device.device}: {'routed' if routed else 'not routed'}"
        if device
        else "No target: only simulated"
    )
    axes.set_title(title, loc="left", color=_INK, fontsize=12, fontweight="bold")
    if left_out:
        axes.set_title(f"{left_out} not shown: see the CSV", loc="right", color=_FAINT, fontsize=8)
    axes.set_xlabel(f"{device.lut if device else 'LUT'}s, memory and adders included", color=_INK)
    axes.set_ylabel(f"latency of a window ({'µs' if routed else 'clocks'})", color=_INK)
    plain = FuncFormatter(lambda value, _: f"{value:,g}")
    axes.xaxis.set_major_formatter(plain)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter(plain)
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(which="both", color=_RULE, labelcolor=_FAINT, labelsize=9)
    axes.grid(color=_RULE, lw=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(_FAINT)


def _place_labels(axes: Axes, labels: list[_Label]) -> None:
    """Put each label in a free spot around its point: off the lines if it can, else over a tie."""
    centres = axes.transData.transform([label.place for label in labels])
    taken = [Bbox([centre - 7, centre + 7]) for centre in centres]
    lines = {
        kind: [
            axes.transData.transform_path(line.get_path())
            for line in axes.lines
            if line.get_gid() == kind
        ]
        for kind in ("front", "tie")
    }
    for label in labels[:_MOST_LABELS]:
        choices = product((lines["front"] + lines["tie"], lines["front"]), _LABEL_SPOTS)
        for avoided, (x, y, across, up) in choices:
            text = axes.annotate(
                label.text,
                label.place,
                (x, y),
                textcoords="offset points",
                ha=across,
                va=up,
                color=label.colour,
                fontsize=8.5,
                zorder=5,
            )
            box = text.get_window_extent()
            inside = axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1)
            crossed = any(line.intersects_bbox(box, filled=False) for line in avoided)
            if inside and not crossed and not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()
