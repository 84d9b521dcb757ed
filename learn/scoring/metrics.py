"""The figures of an evaluation. Their keys are those of `fallcore evaluate --json`.

A share with nothing to count, such as the sensitivity on a set with no falls, is None.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.events import SCORE_FRACTION
from ..examples import window_truth
from .intervals import rate_interval, share_interval
from .outcomes import Outcome

Figures = dict[str, Any]
GROUPS = ("activity", "wearer", "age_group")
_CURVE_POINTS = 40


def recording_figures(outcomes: Sequence[Outcome]) -> Figures:
    """Falls found, and daily activities left in peace.

    False alarms are the events in daily activities, and in a long recording those away from its
    falls, over the hours of these. `stray_events` are those near a fall that did not find it.
    """
    daily = [outcome for outcome in outcomes if not outcome.trial.is_fall]
    falls = sum(len(outcome.delays_s) for outcome in outcomes)
    found = sum(outcome.found for outcome in outcomes)
    quiet = sum(not len(outcome.events) for outcome in daily)
    alarms = sum(len(outcome.false_alarms_s) for outcome in outcomes)
    hours = sum(outcome.ordinary_s for outcome in outcomes) / 3600
    return {
        "sensitivity": _share(found, falls),
        "specificity": _share(quiet, len(daily)),
        "false_alarms_per_hour": _share(alarms, hours),
        "false_alarms_per_day": _share(24 * alarms, hours),
        "falls": falls,
        "falls_found": found,
        "activities": len(daily),
        "activities_without_alarm": quiet,
        "false_alarms": alarms,
        "activity_hours": hours,
        "stray_events": sum(len(outcome.events) for outcome in outcomes) - found - alarms,
    }


def window_figures(outcomes: Sequence[Outcome]) -> Figures:
    """The papers' measures, over every window that clearly does or does not show a fall."""
    counts, unclear = np.zeros(4, dtype=int), 0
    for outcome in outcomes:
        truths = [window_truth(outcome.times_s, at) for at in outcome.trial.impacts_s or [None]]
        shown, clear = np.array(truths).swapaxes(0, 1)
        falls = shown.any(axis=0)
        clear = falls | clear.all(axis=0)
        said = outcome.scores >= outcome.model.threshold
        counts += np.bincount((2 * falls + said)[clear], minlength=4)
        unclear += int((~clear).sum())
    true_negatives, false_positives, false_negatives, true_positives = counts.tolist()
    errors = false_positives + false_negatives
    return {
        "accuracy": _share(true_positives + true_negatives, int(counts.sum())),
        "precision": _share(true_positives, true_positives + false_positives),
        "recall": _share(true_positives, true_positives + false_negatives),
        "specificity": _share(true_negatives, true_negatives + false_positives),
        "f1": _share(2 * true_positives, 2 * true_positives + errors),
        "true_positives": true_positives,
        "false_positives": false_positives,
        "false_negatives": false_negatives,
        "true_negatives": true_negatives,
        "unclear": unclear,
    }


def delay_figures(outcomes: Sequence[Outcome]) -> Figures | None:
    """Seconds from impact to alarm, over the falls that were found."""
    delays = [delay for outcome in outcomes for delay in outcome.delays_s if delay is not None]
    if not delays:
        return None
    quantiles = np.quantile(delays, [0, 0.5, 0.95, 1]).tolist()
    return dict(zip(("min", "median", "p95", "max"), quantiles, strict=True))


def aftermath_figures(outcomes: Sequence[Outcome]) -> Figures | None:
    """`outcome` against the truth, over the falls that were found and whose set tells it."""
    told = [o for o in outcomes if o.found and o.trial.recovers is not None]
    if not told:
        return None
    pairs = Counter(("recovered" if o.trial.recovers else "down", o.aftermath) for o in told)
    right = pairs["down", "down"] + pairs["recovered", "recovered"]
    return {
        "accuracy": right / len(told),
        "falls": len(told),
        "right": right,
        **{
            truth: {said: pairs[truth, said] for said in ("down", "recovered", "unknown")}
            for truth in ("down", "recovered")
        },
    }


def intervals(outcomes: Sequence[Outcome]) -> Figures:
    wearers = [recording_figures(group) for group in grouped(outcomes, "wearer").values()]

    def column(key: str) -> list[float]:
        return [figures[key] for figures in wearers]

    return {
        "sensitivity": share_interval(column("falls_found"), column("falls")),
        "specificity": share_interval(column("activities_without_alarm"), column("activities")),
        "false_alarms_per_hour": rate_interval(column("false_alarms"), column("activity_hours")),
    }


def curve(outcomes: Sequence[Outcome]) -> list[Figures]:
    """The three rates at other thresholds, with the event logic run again at each.

    The thresholds lie closest among the lowest-scoring falls and the highest-scoring daily
    activities, where one is traded for the other.
    """
    thresholds = {outcomes[0].model.threshold}
    for is_fall in (True, False):
        tops = [o.top_score for o in outcomes if o.trial.is_fall == is_fall and len(o.scores)]
        if tops:
            ranks = np.geomspace(1, len(tops), _CURVE_POINTS).astype(int) - 1
            chosen = np.array(sorted(tops, reverse=not is_fall))[ranks] + (not is_fall)
            thresholds.update(chosen.astype(int).tolist())
    points = []
    for threshold in sorted(thresholds):
        outcomes = [
            o.at_threshold(threshold) if len(o.events) or o.top_score >= threshold else o
            for o in outcomes
        ]
        figures = recording_figures(outcomes)
        keys = ("sensitivity", "specificity", "false_alarms_per_hour")
        points.append({"threshold": threshold / 2**SCORE_FRACTION} | {k: figures[k] for k in keys})
    return points


def mistakes(outcomes: Sequence[Outcome]) -> list[Figures]:
    """Every missed fall, and every recording with a false alarm."""
    found = []
    for outcome in outcomes:
        trial, top = outcome.trial, outcome.top_score / 2**SCORE_FRACTION
        falls = zip(trial.impacts_s, outcome.delays_s, strict=True)
        wrong = [(impact_s, outcome.events[:, 0]) for impact_s, delay in falls if delay is None]
        alarms = [(None, outcome.false_alarms_s)] if len(outcome.false_alarms_s) else []
        found += [
            {
                "recording": trial.name,
                "set": trial.set,
                "impact_s": impact_s,
                "events_s": events_s.tolist(),
                "top_score": top if len(outcome.scores) else None,
            }
            for impact_s, events_s in [*wrong, *alarms]
        ]
    return found


def summarise(outcomes: Sequence[Outcome], *, every_window: bool = True) -> Figures:
    """All the figures. Without `every_window` only the events are known, as from a real device."""

    def figures(group: Sequence[Outcome]) -> Figures:
        return recording_figures(group) | {
            "delay_s": delay_figures(group),
            "windows": window_figures(group) if every_window else None,
        }

    def in_full(group: Sequence[Outcome]) -> Figures:
        return figures(group) | {"intervals": intervals(group), "outcome": aftermath_figures(group)}

    return {
        **in_full(outcomes),
        "by_set": {name: in_full(group) for name, group in grouped(outcomes, "set").items()},
        **{
            f"by_{key}": {name: figures(group) for name, group in grouped(outcomes, key).items()}
            for key in GROUPS
        },
        "curve": curve(outcomes) if every_window else [],
        "mistakes": mistakes(outcomes),
    }


def grouped(outcomes: Sequence[Outcome], key: str) -> dict[str, list[Outcome]]:
    """Two sets may use one name for different activities, so those are then `SET/ACTIVITY`."""
    groups = defaultdict(list)
    qualified = key == "activity" and len({outcome.trial.set for outcome in outcomes}) > 1
    for outcome in outcomes:
        name = getattr(outcome.trial, key)
        groups[f"{outcome.trial.set}/{name}" if qualified else name].append(outcome)
    return dict(sorted(groups.items()))


def spelt(value: float | None, form: str) -> str:
    """A figure for a table, or a dash if there was nothing to count."""
    return "-" if value is None else format(value, form)


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None
