"""The figures of `evaluate` as text."""

from rich import box
from rich.table import Table

from ...base.errors import printable
from ...learn.methods import report_of
from ...learn.scoring.metrics import GROUPS, Figures, spelt
from .console import stdout

_MOST_MISTAKES = 12


def headline(figures: Figures) -> str:
    """What was judged, and on what."""
    subject = figures.get("model", figures["method"])
    details = [f"{figures['falls'] + figures['activities']:,} recordings"]
    if figures["wearers"]:
        details.append(f"{figures['wearers']} wearer{'s' * (figures['wearers'] > 1)}")
    if figures.get("leave_out"):
        details.append(f"leaving out {' or '.join(figures['by_set'])}")
    elif "folds" in figures:
        unit = "wearer" if figures["wearers"] else "recording"
        details.append(f"{len(figures['folds'])} folds by {unit}")
    if figures["rotated"]:
        details.append("rotated")
    return printable(f"{subject} on {figures['dataset']}: {', '.join(details)}")


def print_scorecard(figures: Figures) -> None:
    console = stdout()
    # The overall figures come last, where a terminal leaves them in view.
    for key in GROUPS:
        groups = figures[f"by_{key}"]
        if len(groups) > 1 and (key != "wearer" or figures["wearers"]):
            console.print(_group_table(key.replace("_", " "), groups), "")
    lines = _mistakes(figures["mistakes"])
    if len(figures["by_set"]) > 1:
        for name, each in figures["by_set"].items():
            lines += [printable(name), *_aligned(_rates(each)), ""]
    for line in [*lines, headline(figures), *_aligned(_rates(figures) | _details(figures))]:
        console.print(line, soft_wrap=True)
    for part in report_of(figures["method"]).text(figures):
        console.print(part, soft_wrap=isinstance(part, str))


def _group_table(title: str, groups: dict[str, Figures]) -> Table:
    table = Table(title, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("falls found", "without alarm", "alarms/h", "window acc.", "F1"):
        table.add_column(heading, justify="right")
    for name, group in groups.items():
        windows = group["windows"] or {}
        table.add_row(
            printable(name),
            _of(group["falls_found"], group["falls"]),
            _of(group["activities_without_alarm"], group["activities"]),
            spelt(group["false_alarms_per_hour"], ".1f"),
            spelt(windows.get("accuracy"), ".1%"),
            spelt(windows.get("f1") if group["falls"] else None, ".3f"),
        )
    return table


def _mistakes(mistakes: list[Figures]) -> list[str]:
    lines = []
    for mistake in mistakes[:_MOST_MISTAKES]:
        if mistake["impact_s"] is None:
            what = f"false alarm at {mistake['events_s'][0]:.1f} s"
        else:
            what = f"missed fall at {mistake['impact_s']:.1f} s"
        score = spelt(mistake["top_score"], ".1f")
        lines.append(f"{printable(mistake['recording'])}: {what} (top score {score})")
    if len(mistakes) > _MOST_MISTAKES:
        lines.append(f"and {len(mistakes) - _MOST_MISTAKES:,} more mistakes; --json lists them all")
    return [*lines, ""] if lines else []


def _rates(figures: Figures) -> dict[str, str]:
    def rate(key: str, form: str, counts: str) -> str:
        if figures[key] is None:
            return "none to judge"
        low, high = figures["intervals"][key]
        return f"{figures[key]:{form}} ({counts}; 95% interval {low:{form}} to {high:{form}})"

    rows = {
        "falls found": rate("sensitivity", ".2%", _of(figures["falls_found"], figures["falls"])),
        "activities without alarm": rate(
            "specificity", ".2%", _of(figures["activities_without_alarm"], figures["activities"])
        ),
        "false alarms an hour": rate(
            "false_alarms_per_hour",
            ".2f",
            f"{figures['false_alarms']:,} in {figures['activity_hours']:.2f} h",
        ),
        "false alarms a day": spelt(figures["false_alarms_per_day"], ".1f"),
    }
    if told := figures["outcome"]:
        rows["outcome right"] = f"{told['accuracy']:.2%} ({_of(told['right'], told['falls'])})"
    return rows


def _details(figures: Figures) -> dict[str, str]:
    rows = {"other events around falls": f"{figures['stray_events']:,}"}
    if delay := figures["delay_s"]:
        rows["impact to alarm"] = (
            f"median {delay['median']:.2f} s, 95% within {delay['p95']:.2f} s, "
            f"longest {delay['max']:.2f} s"
        )
    if windows := figures["windows"]:
        rows["per window"] = (
            f"accuracy {spelt(windows['accuracy'], '.2%')}, "
            f"precision {spelt(windows['precision'], '.2%')}, "
            f"recall {spelt(windows['recall'], '.2%')}, F1 {spelt(windows['f1'], '.3f')}"
        )
    rows["judged with"] = f"threshold {figures['threshold']:g}, engine {figures['engine']}"
    if figures["skipped"]:
        rows["unreadable and left out"] = f"{len(figures['skipped']):,} of the files"
    return rows


def _aligned(rows: dict[str, str]) -> list[str]:
    return [f"  {label:<27}{text}" for label, text in rows.items()]


def _of(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,}" if whole else "-"
