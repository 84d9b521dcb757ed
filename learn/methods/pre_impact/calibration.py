"""Setting the network's operating points: its classes' offsets, and its events' thresholds."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ....golden.events import FALL, PRE_FALL, SCORE_FRACTION, EventRule
from ....golden.formats import SENSOR_RATE_HZ
from ....golden.methods.pre_impact import Ensemble
from ....golden.methods.pre_impact_layers import CLASSES, FALLEN, LIMIT
from ....golden.model import Model
from ...scoring.metrics import Figures
from ..base import HOLD_OFF_S
from .labels import ALERT, NON_FALL
from .labels import FALL as FALLING
from .scoring.figures import (
    HORIZON,
    PAPER,
    Prediction,
    blocks,
    class_figures,
    margins,
    warning_figures,
)

log = logging.getLogger(__name__)

GOAL_SHARE = 0.95
GOAL_LEAD_MS = 300
MISCALLED = {ALERT: 0.045, FALLING: 0.01}
"""The shares of non-fall blocks that are given up to pre-fall and to fall."""
_LEAST_SPREAD, _LEAD_SPREAD_MS = 0.01, 50
_ONE = 1 << SCORE_FRACTION
_THRESHOLDS = np.arange(-4 * _ONE, 5 * _ONE, _ONE // 8)


def class_offsets(predictions: Sequence[Prediction]) -> np.ndarray:
    """What to add to the classes' log-odds so that the shares MISCALLED come about.

    The best offsets differ widely from one training to the next, and those shares do not. Non-fall
    blocks are so many that a network's own training wearers measure them well.
    """
    if not predictions:
        return np.zeros(len(CLASSES))
    truth, scores = blocks(predictions)
    scores, offsets = scores[truth == NON_FALL], np.zeros(len(CLASSES))
    for _ in range(8 if len(scores) else 0):
        for index, share in MISCALLED.items():
            offsets[index] -= np.quantile(margins(scores + offsets, index), 1 - share)
    return offsets / _ONE


def calibrate(network: Ensemble, folds: Sequence[Sequence[Prediction]], false_rate: float) -> Model:
    """`folds` has each recording's scores from a network that never met its wearer."""
    validation = [prediction for fold in folds for prediction in fold]
    if network.frame == "gravity":
        threshold, figures = _threshold_for_rate(folds, false_rate)
    else:
        threshold, figures = _warning_threshold(validation)
    log.info(
        "validation: %d of %d falls warned of in time; %d of %d daily activities without a trigger",
        *(figures[key] for key in ("falls_warned_in_time", "falls")),
        *(figures[key] for key in ("activities_without_trigger", "activities")),
    )
    for key, late in [("classes", False), ("classes_with_late_alerts", True)]:
        classes = class_figures(validation, late_alerts=late)
        figures[key] = classes and {n: {k: each[k] for k in PAPER} for n, each in classes.items()}
    rules = (
        EventRule(FALL, _fall_threshold(validation), HOLD_OFF_S * SENSOR_RATE_HZ),
        EventRule(PRE_FALL, threshold, HORIZON),
    )
    return Model(network, rules, None, {"validation": figures})


def _threshold_for_rate(folds: Sequence[Sequence[Prediction]], rate: float) -> tuple[int, Figures]:
    """The lowest threshold that keeps to `rate`, and the figures of the folds.

    For those, each fold is judged at the threshold that the other folds give.
    """
    trials, times = [], []
    for fold in folds:
        others = [prediction for other in folds if other is not fold for prediction in other]
        threshold = _lowest_within(others, rate)
        trials += [prediction.trial for prediction in fold]
        times += [prediction.warnings_s(threshold) for prediction in fold]
    by_set = {}
    for name in dict.fromkeys(trial.set for trial in trials):
        kept = [trial.set == name for trial in trials]
        by_set[name] = warning_figures([*compress(trials, kept)], [*compress(times, kept)])
    threshold = _lowest_within([prediction for fold in folds for prediction in fold], rate)
    return threshold, warning_figures(trials, times) | {"by_set": by_set}


def _lowest_within(predictions: Sequence[Prediction], rate: float) -> int:
    """The lowest threshold with at most `rate` false warnings an hour, in the mean over sets."""
    sets = defaultdict(list)
    for prediction in predictions:
        if not prediction.trial.is_fall:
            sets[prediction.trial.set].append(prediction)

    def within(threshold: int) -> bool:
        rates = [
            sum(len(p.warnings_s(threshold)) for p in daily)
            / sum(p.trial.duration_s for p in daily)
            for daily in sets.values()
        ]
        return 3600 * sum(rates) <= rate * len(rates)

    candidates = _THRESHOLDS.tolist()
    return candidates[bisect_left(candidates, True, hi=len(candidates) - 1, key=within)]


def _warning_threshold(predictions: Sequence[Prediction]) -> tuple[int, Figures]:
    """The threshold at which new wearers are likeliest to meet the goals; of equals, the middle.

    That is where the nearest goal is farthest off, counted in the spread between wearers. They
    differ more in how they fall than in their daily activities, so warnings get the most room.
    """
    trials = [h.trial for h in predictions]
    groups = [[t.wearer == wearer for t in trials] for wearer in {t.wearer for t in trials}]
    rooms, candidates = [], []
    for threshold in _THRESHOLDS.tolist():
        times = [h.warnings_s(threshold) for h in predictions]
        each = [warning_figures([*compress(trials, g)], [*compress(times, g)]) for g in groups]
        figures = warning_figures(trials, times)
        room = [(figures["lead_ms"]["median"] - GOAL_LEAD_MS) / _LEAD_SPREAD_MS]
        for key in ("warned_in_time", "without_trigger"):
            if shares := sorted(one[key] for one in each if one[key] is not None):
                room.append((figures[key] - GOAL_SHARE) / max(np.std(shares), _LEAST_SPREAD))
        rooms.append(min(room))
        candidates.append((threshold, figures))
    best = list(compress(candidates, np.array(rooms) == max(rooms)))
    return best[len(best) // 2]


def _fall_threshold(predictions: Sequence[Prediction]) -> int:
    """The middle of the thresholds that misjudge the fewest recordings, give or take one."""
    tops = np.array([h.scores[:, FALLEN].max(initial=-LIMIT) for h in predictions])
    falls = np.array([h.trial.is_fall for h in predictions])
    mistakes = ((tops >= _THRESHOLDS[:, None]) != falls).sum(axis=1)
    best = _THRESHOLDS[mistakes <= mistakes.min() + 1]
    return int(best[len(best) // 2])
