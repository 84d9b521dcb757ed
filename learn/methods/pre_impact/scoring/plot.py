"""The picture of a pre-impact evaluation: the classes above, and the warnings below."""

import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .....base.files import replacing
from ....scoring.metrics import Figures
from .figures import IN_TIME_MS

_COLOURS = ("#1f5fa8", "#e69f00", "#c8402f")


def plot_warnings(report: Figures, title: str, path: str | os.PathLike[str]) -> None:
    figure = Figure(figsize=(11, 8.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    figures = report["pre_impact"]
    panels = [
        ("Blocks", _draw_matrix, figures["classes"], "labelled samples"),
        ("ROC curves", _draw_roc, figures["classes"], "labelled samples"),
        ("Lead time", _draw_leads, figures["falls"] and figures, "falls"),
        (
            "Moving the pre-fall threshold",
            _draw_curve,
            figures["falls"] and figures["activities"] and figures["curve"] and figures,
            "both falls and daily activities",
        ),
    ]
    for axes, (name, draw, content, need) in zip(figure.subplots(2, 2).flat, panels, strict=True):
        axes.set_title(name)
        if content:
            draw(axes, content)
        else:
            need = need if figures["curve"] or need == "falls" else "another engine"
            axes.set_axis_off()
            axes.text(0.5, 0.5, f"This needs {need}.", ha="center")
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=110)


def _draw_matrix(axes: Axes, classes: Figures) -> None:
    counts = np.array([list(each["called"].values()) for each in classes.values()])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        text, colour = f"{counts[row, column]:,}\n{share:.1%}", "white" if share > 0.5 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, size=12)
    axes.set_xticks(range(len(classes)), list(classes))
    axes.set_yticks(range(len(classes)), list(classes), rotation=90, va="center")
    axes.set(xlabel="called", ylabel="labelled")


def _draw_roc(axes: Axes, classes: Figures) -> None:
    for (name, each), colour in zip(classes.items(), _COLOURS, strict=True):
        if each["roc"]:
            label = f"{name}, area {each['auc']:.3f}"
            axes.plot(*np.transpose(each["roc"]), color=colour, label=label)
        paper = each["paper"]
        axes.plot(1 - paper["specificity"], paper["sensitivity"], "x", color=colour)
    axes.plot([], [], "x", color="black", label="the paper")
    # Good curves differ only in this corner.
    good = all((each["auc"] or 1) > 0.95 for each in classes.values())
    reach = 0.25 if good else 1
    axes.set(xlim=(-reach / 50, reach), ylim=(1 - reach, 1 + reach / 50))
    axes.set(xlabel="1 - specificity", ylabel="sensitivity")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")


def _draw_leads(axes: Axes, figures: Figures) -> None:
    leads, median = figures["leads_ms"], figures["lead_ms"]["median"]
    axes.hist(leads, bins=range(0, int(max(leads, default=500)) + 100, 50), color=_COLOURS[0])
    missed = figures["falls"] - len(leads)
    axes.plot([], [], " ", label=f"not shown: {missed} with no warning")
    axes.set_xlim(left=0)
    axes.axvline(IN_TIME_MS, color="black", ls=":", label=f"{IN_TIME_MS} ms")
    axes.axvline(median, color=_COLOURS[1], label=f"median {median:.0f} ms")
    axes.set(xlabel="from the first warning to the impact (ms)", ylabel="falls")
    axes.legend()


def _draw_curve(axes: Axes, figures: Figures) -> None:
    def place(point: Figures) -> tuple[float, float]:
        return point["false_triggers_per_hour"], 100 * point["warned_in_time"]

    axes.plot(*np.transpose([place(p) for p in figures["curve"]]), color=_COLOURS[0], marker=".")
    axes.plot(*place(figures), "o", color=_COLOURS[2], label=f"threshold {figures['threshold']:g}")
    for point in figures["curve"][::2]:
        text = f"{point['lead_ms']['median']:.0f}"
        axes.annotate(text, place(point), (5, -11), textcoords="offset points", size=8)
    axes.plot([], [], " ", label="figures: median lead (ms)")
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(0.08)
    axes.set(xlabel="false triggers an hour", ylabel=f"falls warned of {IN_TIME_MS} ms ahead (%)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
