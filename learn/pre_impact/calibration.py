"""Setting the integer network's operating points, on wearers that it was not fitted to."""

import logging
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...data import Trial
from ...golden.events import FALL, PRE_FALL, SCORE_FRACTION, EventRule
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.methods import curves
from ...golden.methods.pre_impact import FEATURES, Ensemble
from ...golden.methods.pre_impact_layers import CLASSES, FALLEN, LIMIT
from ...golden.model import Model
from ..methods.base import HOLD_OFF_S
from ..metrics import Figures
from .figures import HORIZON, PAPER, Hearing, class_rates, confusion, hear, scorer, warning_figures
from .labels import UNKNOWN

log = logging.getLogger(__name__)

GOAL_SHARE = 0.95
GOAL_LEAD_MS = 300
NEAR = 0.02
_ONE = 1 << SCORE_FRACTION
_THRESHOLDS = np.arange(-4 * _ONE, 5 * _ONE, _ONE // 8)
_CLASS_OFFSETS = np.arange(-4 * _ONE, 12 * _ONE, _ONE // 2)


def calibrate(network: Ensemble, trials: Sequence[Trial]) -> Model:
    hearings = [hear(trial, scorer(network)) for trial in trials]
    offsets = _class_offsets(hearings)
    bias = network.parameters["output_bias0"].astype(np.int64)
    bias[: len(CLASSES)] += offsets * (curves.ONE // _ONE)
    threshold, figures = _warning_threshold(hearings)
    log.info(
        "validation: %d of %d falls warned of in time; %d of %d daily activities without a trigger",
        *(figures[key] for key in ("falls_warned_in_time", "falls")),
        *(figures[key] for key in ("activities_without_trigger", "activities")),
    )
    return Model(
        Ensemble(FEATURES, network.parameters | {"output_bias0": bias.clip(-LIMIT, LIMIT)}),
        (
            EventRule(FALL, _fall_threshold(hearings), HOLD_OFF_S * SENSOR_RATE_HZ),
            EventRule(PRE_FALL, threshold, HORIZON),
        ),
        None,
        {
            "validation_wearers": sorted({trial.wearer for trial in trials}),
            "class_offsets": (offsets / _ONE).tolist(),
        },
    )


def _class_offsets(hearings: Sequence[Hearing]) -> np.ndarray:
    """What to add to the classes' scores, to bring most of the paper's six figures within NEAR.

    Of the offsets that do, those with the least shortfall. Shortfall alone would give up all six
    to chase the alert labels that look like any other moment.
    """
    truth = np.concatenate([h.classes for h in hearings])
    scores = np.concatenate([h.scores[:, : len(CLASSES)] for h in hearings])
    scores, truth = scores[truth != UNKNOWN], truth[truth != UNKNOWN]

    def shortfall(offsets: np.ndarray) -> tuple[int, float, int]:
        rates = class_rates(confusion(truth, scores + offsets))
        gaps = np.array([np.maximum(goals - rates[key], 0) for key, goals in PAPER.items()])
        return int((gaps > NEAR).sum()), float(np.nansum(gaps**2)), int(np.abs(offsets).sum())

    return min((np.array([0, *pair]) for pair in product(_CLASS_OFFSETS, repeat=2)), key=shortfall)


def _warning_threshold(hearings: Sequence[Hearing]) -> tuple[int, Figures]:
    """The middle of the thresholds that meet all three goals; if none does, the nearest miss.

    A few wearers leave the figures nearly flat across that range, so its best point is mostly
    chance, while its middle leaves room on both sides for wearers who differ.
    """
    trials = [h.trial for h in hearings]

    def room(candidate: tuple[int, Figures]) -> list[float]:
        threshold, figures = candidate
        shares = [figures["warned_in_time"], figures["without_trigger"]]
        rooms = [(share - GOAL_SHARE) / (1 - GOAL_SHARE) for share in shares if share is not None]
        rooms.append((figures["lead_ms"]["median"] - GOAL_LEAD_MS) / 100)
        return [*sorted(rooms), -abs(threshold)]

    candidates = [
        (threshold, warning_figures(trials, [h.warnings_s(threshold) for h in hearings]))
        for threshold in _THRESHOLDS.tolist()
    ]
    meeting = [candidate for candidate in candidates if room(candidate)[0] >= 0]
    return meeting[len(meeting) // 2] if meeting else max(candidates, key=room)


def _fall_threshold(hearings: Sequence[Hearing]) -> int:
    """The middle of the thresholds that misjudge the fewest recordings, give or take one."""
    tops = np.array([h.scores[:, FALLEN].max(initial=-LIMIT) for h in hearings])
    falls = np.array([h.trial.is_fall for h in hearings])
    mistakes = ((tops >= _THRESHOLDS[:, None]) != falls).sum(axis=1)
    best = _THRESHOLDS[mistakes <= mistakes.min() + 1]
    return int(best[len(best) // 2])
