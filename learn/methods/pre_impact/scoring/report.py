"""What an evaluation adds for a model that warns before the impact."""

import os
from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table

from .....base.errors import printable
from .....base.progress import Progress
from ....scoring.metrics import Figures, spelt
from ....scoring.outcomes import Outcome
from ...report import Report
from .figures import IN_TIME_MS, PAPER, all_figures

_TITLES = ("warned in time", "median lead", "without trigger", "triggers/h")


class WarningReport(Report):
    passes = 1
    by_window = False

    def figures(
        self, outcomes: Sequence[Outcome], exact: bool | None, progress: Progress
    ) -> Figures:
        return {"pre_impact": all_figures(outcomes, exact, progress)}

    def text(self, figures: Figures) -> Iterable[RenderableType]:
        return _text(figures["pre_impact"])

    def plot(self, figures: Figures, title: str, path: str | os.PathLike[str]) -> None:
        from .plot import plot_warnings

        plot_warnings(figures, title, path)


def _text(figures: Figures) -> Iterator[RenderableType]:
    if classes := figures["classes"]:
        headings = ("class", "blocks", "sensitivity (paper)", "specificity (paper)", "accuracy")
        yield ""
        yield _table((*headings, "ROC area"), map(_class_row, classes.items()))
        late = figures["classes_with_late_alerts"].values()
        rates = [f"{key} {' / '.join(spelt(each[key], '.3f') for each in late)}" for key in PAPER]
        yield "\nif the alert labels after an impact count as pre-fall too"
        yield f"  {', '.join(rates)}"
    if len(figures["by_set"]) > 1:
        yield ""
        yield _table(
            ("set", *_TITLES), (_row(printable(n), f) for n, f in figures["by_set"].items())
        )
    if figures["curve"]:
        yield ""
        points = (_row(f"{point['threshold']:g}", point) for point in figures["curve"])
        yield _table(("pre-fall threshold", *_TITLES), points)

    yield f"\npre-fall events at the threshold {figures['threshold']:g}"
    rows = {}
    if lead := figures["lead_ms"]:
        rows[f"warned {IN_TIME_MS} ms ahead"] = (
            f"{figures['warned_in_time']:.2%} "
            f"({figures['falls_warned_in_time']:,} of {figures['falls']:,} falls)"
        )
        rows["lead time"] = (
            f"median {lead['median']:.0f} ms; half from {lead['p25']:.0f} to {lead['p75']:.0f}, "
            f"nine in ten from {lead['p5']:.0f} to {lead['p95']:.0f}"
        )
    if figures["activities"]:
        rows["activities without trigger"] = (
            f"{figures['without_trigger']:.2%} "
            f"({figures['activities_without_trigger']:,} of {figures['activities']:,})"
        )
        rows["false triggers an hour"] = (
            f"{spelt(figures['false_triggers_per_hour'], '.2f')} "
            f"({figures['false_triggers']:,} in {figures['activity_hours']:.2f} h)"
        )
    rows["other triggers around falls"] = f"{figures['stray_triggers']:,}"
    for label, text in rows.items():
        yield f"  {label:<29}{text}"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(headings[0], box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings[1:]:
        table.add_column(heading, justify="right")
    for row in rows:
        table.add_row(*row)
    return table


def _class_row(item: tuple[str, Figures]) -> list[str]:
    name, each = item
    beside = [f"{spelt(each[key], '.3f')} ({paper:.2f})" for key, paper in each["paper"].items()]
    rest = [spelt(each[key], ".3f") for key in ("accuracy", "auc")]
    return [name, f"{each['blocks']:,}", *beside, *rest]


def _row(name: str, point: Figures) -> list[str]:
    return [
        name,
        spelt(point["warned_in_time"], ".1%"),
        f"{point['lead_ms']['median']:.0f} ms" if point["lead_ms"] else "-",
        spelt(point["without_trigger"], ".1%"),
        spelt(point["false_triggers_per_hour"], ".1f"),
    ]
