"""The paper's figures for each class, and those that matter in use: how early, and how often wrong.

Their keys are those under "pre_impact" in `fallcore evaluate --json`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .....data import Chunk, Trial
from .....golden.events import PRE_FALL, SCORE_FRACTION, Decisions, EventLogic, EventRule
from .....golden.formats import SENSOR_RATE_HZ
from .....golden.methods.pre_impact import Ensemble
from .....golden.methods.pre_impact_layers import BLOCK, CLASSES, STEP, WARNING
from ....scoring.metrics import Figures, grouped
from ....scoring.outcomes import Outcome
from ..labels import UNKNOWN, block_classes, stretches

PAPER = {"sensitivity": (0.96, 0.94, 0.98), "specificity": (0.98, 0.97, 0.99)}
"""Table 4 of Mohammad et al. (2023), for each of CLASSES."""
HORIZON = 300
"""In samples: a pre-fall warns of an impact within 1.5 s, which is how long `protect` is high."""
IN_TIME_MS = 100
_OFFSETS = (-4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4)
_ROC_POINTS = 200


@dataclass(frozen=True, eq=False)
class Prediction:
    """A row for each step of a recording: its last sample's time, five scores, and the class."""

    trial: Trial
    times_s: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    late_classes: np.ndarray
    """The classes if the alert labels after an impact count as well."""
    on_grid: np.ndarray
    """True for the paper's blocks, which overlap by half."""

    def warnings_s(self, threshold: int, hold_off: int = HORIZON) -> np.ndarray:
        ticks = np.rint(self.times_s * SENSOR_RATE_HZ)
        logic = EventLogic([EventRule(PRE_FALL, threshold, hold_off)])
        events = logic.push(Decisions(ticks, ticks, self.scores[:, WARNING]))
        return self.times_s[np.searchsorted(ticks, [event.tick for event in events])]


def predict(trial: Trial, network: Callable[[Chunk], np.ndarray]) -> Prediction:
    """`network` gives the five scores for each whole step of a segment."""
    parts = []
    both = stretches(trial), stretches(trial, late_alerts=True)
    for segment, stretch, late in zip(trial.segments, *both, strict=True):
        ends = np.arange(STEP - 1, len(stretch.samples), STEP)
        times_s, on_grid = segment.start_s + ends / SENSOR_RATE_HZ, (ends + 1) % (BLOCK // 2) == 0
        classes = [block_classes(each.labels, ends) for each in (stretch, late)]
        parts.append((times_s, network(segment), *classes, on_grid))
    return Prediction(trial, *map(np.concatenate, zip(*parts, strict=True)))


def scorer(network: Ensemble, exact: bool = True) -> Callable[[Chunk], np.ndarray]:
    return lambda segment: network.listen(exact).outputs(segment.columns(network.channels)).scores


def all_figures(
    outcomes: Sequence[Outcome], exact: bool | None, progress: Callable[[float, float], None]
) -> Figures:
    """`exact` is None for a device, which gives only its events, and so no classes or curve."""
    trials = [outcome.trial for outcome in outcomes]
    warnings = [outcome.warnings_s for outcome in outcomes]
    rules = [outcome.model.rules[1] for outcome in outcomes]
    leads = leads_ms(trials, warnings)
    figures = {
        "threshold": _real(rules),
        **warning_figures(trials, warnings),
        "leads_ms": sorted(leads[leads > 0].tolist()),
        "curve": [],
        "classes": None,
        "classes_with_late_alerts": None,
    }
    for key in ("activity", "set"):
        figures[f"by_{key}"] = {
            name: warning_figures([o.trial for o in group], [o.warnings_s for o in group])
            for name, group in grouped(outcomes, key).items()
        }
    if exact is None:
        return figures

    predictions = []
    for outcome in outcomes:
        assert isinstance(outcome.model.classifier, Ensemble)
        predictions.append(predict(outcome.trial, scorer(outcome.model.classifier, exact)))
        progress(len(predictions), len(outcomes))
    for offset in _OFFSETS:
        moved = [r._replace(threshold=r.threshold + int(offset * 2**SCORE_FRACTION)) for r in rules]
        times = [h.warnings_s(*rule[1:]) for h, rule in zip(predictions, moved, strict=True)]
        figures["curve"].append({"threshold": _real(moved), **warning_figures(trials, times)})
    return figures | {
        "classes": class_figures(predictions),
        "classes_with_late_alerts": class_figures(predictions, late_alerts=True),
    }


def leads_ms(trials: Sequence[Trial], warnings_s: Sequence[np.ndarray]) -> np.ndarray:
    """For each fall, from its first warning to its impact. Zero if there was no warning."""
    leads = []
    for trial, times_s in zip(trials, warnings_s, strict=True):
        for impact_s in trial.impacts_s:
            ahead = np.rint(1000 * (impact_s - times_s))
            leads.append(ahead[ahead <= 1000 * HORIZON / SENSOR_RATE_HZ].max(initial=0))
    return np.array(leads)


def warning_figures(trials: Sequence[Trial], warnings_s: Sequence[np.ndarray]) -> Figures:
    """False triggers are the pre-falls in daily activities, over those recordings' hours.

    `stray_triggers` are those in a fall's recording that were no warning: too early, or too late.
    """
    leads = leads_ms(trials, warnings_s)
    daily = [(t, times) for t, times in zip(trials, warnings_s, strict=True) if not t.is_fall]
    quiet, triggers = sum(not len(times) for _, times in daily), sum(len(t) for _, t in daily)
    hours = sum(trial.duration_s for trial, _ in daily) / 3600
    warned = int((leads >= IN_TIME_MS).sum())
    names = ("min", "p5", "p25", "median", "p75", "p95", "max")
    spread = np.percentile(leads, [0, 5, 25, 50, 75, 95, 100]).tolist() if len(leads) else None
    return {
        "warned_in_time": warned / len(leads) if len(leads) else None,
        "lead_ms": spread and dict(zip(names, spread, strict=True)),
        "without_trigger": quiet / len(daily) if daily else None,
        "false_triggers_per_hour": triggers / hours if hours else None,
        "falls": len(leads),
        "falls_warned_in_time": warned,
        "activities": len(daily),
        "activities_without_trigger": quiet,
        "false_triggers": triggers,
        "activity_hours": hours,
        "stray_triggers": sum(map(len, warnings_s)) - triggers - int((leads > 0).sum()),
    }


def blocks(
    predictions: Sequence[Prediction], *, late_alerts: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The class of each of the paper's blocks that has labels, and its three scores."""
    truth = np.concatenate([h.late_classes if late_alerts else h.classes for h in predictions])
    scores = np.concatenate([h.scores[:, : len(CLASSES)] for h in predictions])
    kept = np.concatenate([h.on_grid for h in predictions]) & (truth != UNKNOWN)
    return truth[kept], scores[kept]


def class_figures(
    predictions: Sequence[Prediction], *, late_alerts: bool = False
) -> Figures | None:
    """Each block is given the class with the highest score. None if no block has labels."""
    truth, scores = blocks(predictions, late_alerts=late_alerts)
    if not len(truth):
        return None
    matrix = confusion(truth, scores)
    figures: dict[str, Any] = {}
    for index, name in enumerate(CLASSES):
        figures[name] = {
            "blocks": int(matrix[index].sum()),
            "called": dict(zip(CLASSES, matrix[index].tolist(), strict=True)),
            **{
                key: None if np.isnan(values[index]) else float(values[index])
                for key, values in class_rates(matrix).items()
            },
            "paper": {key: values[index] for key, values in PAPER.items()},
            **_roc(truth == index, margins(scores, index)),
        }
    return figures


def margins(scores: np.ndarray, index: int) -> np.ndarray:
    """By how much a class outscores the others: it is the one called where this is positive."""
    return scores[:, index] - np.delete(scores, index, axis=1).max(axis=1)


def confusion(truth: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Blocks counted by their class, in rows, and what they were called."""
    count = len(CLASSES)
    return np.bincount(count * truth + scores.argmax(axis=1), minlength=count**2).reshape(count, -1)


def class_rates(matrix: np.ndarray) -> dict[str, np.ndarray]:
    """Each class against the other two. NaN where there is nothing to count."""
    hits, members, total = np.diag(matrix), matrix.sum(axis=1), matrix.sum()
    rejections = total - members - matrix.sum(axis=0) + hits
    with np.errstate(invalid="ignore"):
        return {
            "sensitivity": hits / members,
            "specificity": rejections / (total - members),
            "accuracy": (hits + rejections) / total,
        }


def _roc(members: np.ndarray, scores: np.ndarray) -> Figures:
    from sklearn.metrics import auc, roc_curve

    if members.all() or not members.any():
        return {"auc": None, "roc": []}
    points = np.column_stack(roc_curve(members, scores)[:2])
    kept = np.unique(np.linspace(0, len(points) - 1, _ROC_POINTS).astype(int))
    return {"auc": float(auc(*points.T)), "roc": points[kept].tolist()}


def _real(rules: Sequence[EventRule]) -> float:
    """The threshold, or in cross-validation its mean: each fold's model has its own."""
    return float(np.mean([rule.threshold for rule in rules])) / 2**SCORE_FRACTION
