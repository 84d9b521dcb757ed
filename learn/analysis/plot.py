"""The picture of an analysis: each activity's Hurst exponents, above the paper's."""

import os
import warnings

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...base.errors import printable
from ...base.files import replacing
from ...data.sets.registry import activity_title
from ..scoring.metrics import Figures
from .survey import ESTIMATORS

_TITLES = {"arfima": "ARFIMA", "wavelet": "Wavelet", "summation": "Signal summation"}
_DAILY, _FALL, _PAPER = "#1f5fa8", "#c8402f", "#555555"
_MOST_ROWS = 100
"""Beyond this many activities the names could not be read, and only the two classes are drawn."""
_LONGEST_NAME = 32


def plot_analysis(report: Figures, path: str | os.PathLike[str]) -> None:
    activities = report["activities"] if 2 < len(report["activities"]) <= _MOST_ROWS else []
    rows = [
        (activity_title(report["dataset"], a["activity"]), _FALL if a["is_fall"] else _DAILY, a)
        for a in activities
    ]
    for key, colour in [("daily_activities", _DAILY), ("falls", _FALL)]:
        if report[key]:
            rows.append((f"all {key.replace('_', ' ')}", colour, report[key]))
    rows += [(f"paper: {name}", _PAPER, {"arfima": h}) for name, h in report["paper"].items()]

    figure = Figure(figsize=(10.5, 2.2 + 0.19 * len(rows)), layout="constrained")
    title = f"{printable(report['dataset'])}: the magnitude's Hurst exponent, mean ± deviation"
    figure.suptitle(title, parse_math=False)
    panels = figure.subplots(1, len(ESTIMATORS), sharex=True, sharey=True)
    for axes, name in zip(panels, ESTIMATORS, strict=True):
        for place, (_, colour, summary) in enumerate(rows):
            if estimate := summary.get(name):
                axes.errorbar(
                    estimate["hurst"], place, xerr=estimate["sd"], fmt="o", ms=4, c=colour
                )
        for edge in {len(activities), len(rows) - len(report["paper"])} - {0}:
            axes.axhline(edge - 0.5, color=_PAPER, linewidth=0.6)
        axes.secondary_xaxis("top", functions=(_mirror, _mirror)).set_xlabel("fractal dimension")
        axes.set_title(_TITLES[name])
        axes.set_xlabel("H")
        axes.grid(alpha=0.25)
    labels = [printable(label)[:_LONGEST_NAME] for label, _, _ in rows]
    panels[0].set_yticks(range(len(rows)), labels, size=8, parse_math=False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    kinds = {"daily activity": _DAILY, "fall": _FALL, "Tahir et al. (2020), on UR Fall": _PAPER}
    marks = [Line2D([], [], marker="o", ms=4, color=c, label=name) for name, c in kinds.items()]
    figure.legend(handles=marks, loc="outside lower center", ncols=3, frameon=False)
    with warnings.catch_warnings(), replacing(path) as temporary:
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(temporary, dpi=100)


def _mirror(values: np.ndarray) -> np.ndarray:
    return 2 - values
