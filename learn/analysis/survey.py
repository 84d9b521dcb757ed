"""Stationarity and Hurst exponents of a data set, activity by activity.

Every H here is on the fractal paper's scale, which takes the signal for a fractional Brownian
motion: a random walk has H = 0.5, white noise -0.5, and the fractal dimension is 2 - H.
"""

import logging
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import InterpolationWarning
from statsmodels.tsa.stattools import adfuller, kpss
from threadpoolctl import threadpool_limits

from ...base.errors import InputError
from ...base.progress import Progress, quiet
from ...data import Dataset, Trial
from ...golden.decimator import Decimator
from ...golden.formats import COUNTS_PER_G, FORMATS, RATE_HZ, SENSOR_RATE_HZ, WINDOW
from ...golden.methods.fractal_lda import DIMENSIONS
from ...golden.methods.hurst import summation_hurst
from ...golden.reference import float_features
from ..scoring.metrics import Figures
from ..training import check_seed
from .arfima import D_LIMIT, fit_arfima

log = logging.getLogger(__name__)

EXCERPT = 2 * WINDOW
SHORTEST = WINDOW // 2
SIGNIFICANCE = 0.05
ESTIMATORS = ("arfima", "wavelet", "summation")
TESTS = ("adf", "kpss", "adf_differenced", "kpss_differenced")
PAPER = {
    "falls": (1.490, 0.003),
    "walking": (0.518, 0.002),
    "kneeling down": (0.554, 0.258),
    "sitting down": (0.999, 0.000),
    "standing up": (0.990, 0.007),
    "picking up objects": (0.699, 0.091),
}
"""Table 2 of Tahir et al., Sensors 20(8):2322: the mean and deviation of d + 1, on UR Fall.
It gives no H for lying, whose d varied too much."""

_DIMENSION_COLUMNS = [FORMATS.names.index(name) for name in DIMENSIONS]
_FEWEST_VALUES = 8
"""A stuck or idle sensor gives fewer distinct magnitudes, and the tests' regressions no answer."""


def analyse(
    dataset: Dataset, *, recordings: int = 10, seed: int = 0, progress: Progress = quiet
) -> Figures:
    """The figures of `fallcore analyze --json`, from `recordings` of each activity (0 for all)."""
    check_seed(seed)
    if recordings < 0:
        raise InputError(f"--recordings must be 1 or more, or 0 for all; not {recordings}")
    groups = defaultdict(list)
    for trial in dataset.trials:
        groups[trial.is_fall, trial.activity].append(trial)

    rng = np.random.default_rng(seed)
    unusable: list[str] = []
    rows: list[Figures] = []
    activities = []
    total = sum(min(len(trials), recordings or len(trials)) for trials in groups.values())
    with threadpool_limits(1):
        for (is_fall, activity), trials in sorted(groups.items()):
            first = len(rows)
            for row in islice(_measured(_dealt(trials, rng), unusable), recordings or None):
                rows.append(row)
                progress(len(rows), total)
            if rows[first:]:
                activities.append(
                    {"activity": activity, "is_fall": is_fall} | _summary(rows[first:])
                )
    reason = f"shorter than {SHORTEST // RATE_HZ} s or motionless"
    if not rows:
        raise InputError(f"every recording is {reason}; the analysis needs longer ones")
    if unusable:
        log.warning("left out as %s: %d, such as %s", reason, len(unusable), unusable[0])
    falls, daily = ([row for row in rows if row["is_fall"] == kind] for kind in (True, False))
    return {
        "dataset": dataset.name,
        "seed": seed,
        "activities": activities,
        "falls": _summary(falls) if falls else None,
        "daily_activities": _summary(daily) if daily else None,
        "paper": {name: _estimate(mean - 0.5, sd) for name, (mean, sd) in PAPER.items()},
        "recordings": rows,
        "unusable": unusable,
        "skipped": list(dataset.skipped),
    }


def measure(samples: np.ndarray) -> Figures:
    """The tests and estimates for the magnitude of at least SHORTEST samples at 32 Hz."""
    signal = np.linalg.norm(samples, axis=1)
    steps = np.diff(signal)
    model = fit_arfima(steps)
    middle = samples.take(np.arange(WINDOW) + (len(samples) - WINDOW) // 2, axis=0, mode="clip")
    dimensions = float_features(middle[None])[0, _DIMENSION_COLUMNS]
    return {
        "p_values": dict(zip(TESTS, (*_p_values(signal), *_p_values(steps)), strict=True)),
        "arfima": {"p": len(model.ar), "q": len(model.ma), **model._asdict()},
        "hurst": {
            "arfima": model.d + 0.5,
            "wavelet": float(2 - dimensions.mean()),
            "summation": float(summation_hurst(signal)) - 1,
        },
    }


def excerpt(trial: Trial) -> np.ndarray | None:
    """Up to EXCERPT samples at 32 Hz around the fall, or else around the strongest movement."""
    best, strongest = None, -math.inf
    for segment in trial.segments:
        samples = Decimator().push(segment.samples)
        if len(samples) < SHORTEST:
            continue
        sizes = np.linalg.norm(samples, axis=1)
        at = int(sizes.argmax())
        if trial.impact_s is not None:
            at = round((trial.impact_s - segment.start_s) * RATE_HZ)
            if not 0 <= at < len(segment.samples) * RATE_HZ / SENSOR_RATE_HZ:
                continue
        start = max(0, min(at - EXCERPT // 2, len(samples) - EXCERPT))
        moves = len(np.unique(sizes[start : start + EXCERPT])) >= _FEWEST_VALUES
        if moves and sizes.max() > strongest:
            best, strongest = samples[start : start + EXCERPT], sizes.max()
    return best


def _dealt(trials: Sequence[Trial], rng: np.random.Generator) -> list[Trial]:
    """A random order in which every wearer comes once before any comes twice."""
    seen: Counter[str] = Counter()
    turns = []
    for index in rng.permutation(len(trials)):
        seen[trials[index].wearer] += 1
        turns.append((seen[trials[index].wearer], trials[index]))
    return [trial for _, trial in sorted(turns, key=lambda turn: turn[0])]


def _measured(trials: Sequence[Trial], unusable: list[str]) -> Iterator[Figures]:
    for trial in trials:
        samples = excerpt(trial)
        if samples is None:
            unusable.append(trial.name)
        else:
            names = {"recording": trial.name, "activity": trial.activity, "is_fall": trial.is_fall}
            yield names | measure(samples)


def _p_values(signal: np.ndarray) -> tuple[float, float]:
    """ADF with a constant and lags by AIC, and KPSS with a trend and √N lags, as in the paper."""
    signal = signal / COUNTS_PER_G
    with warnings.catch_warnings():
        # KPSS's table runs from 0.01 to 0.1, and so holds the level that we test at.
        warnings.simplefilter("ignore", InterpolationWarning)
        unit_root = adfuller(signal, regression="c", autolag="AIC", result_object=True)
        level = kpss(signal, regression="ct", nlags=math.isqrt(len(signal)), result_object=True)
    return float(unit_root.pvalue), float(level.pvalue)


def _summary(rows: Sequence[Figures]) -> Figures:
    """ADF says stationary by rejecting its hypothesis, and KPSS by failing to."""
    orders = Counter((row["arfima"]["p"], row["arfima"]["q"]) for row in rows)
    estimates = {name: [row["hurst"][name] for row in rows] for name in ESTIMATORS}
    return {
        "recordings": len(rows),
        "stationary": {
            test: sum(
                (row["p_values"][test] < SIGNIFICANCE) == test.startswith("adf") for row in rows
            )
            / len(rows)
            for test in TESTS
        },
        "commonest_order": orders.most_common(1)[0][0],
        "d_at_limit": sum(abs(row["arfima"]["d"]) >= D_LIMIT for row in rows) / len(rows),
        **{name: _estimate(np.mean(values), np.std(values)) for name, values in estimates.items()},
    }


def _estimate(hurst: Any, deviation: Any) -> Figures:
    return {"hurst": float(hurst), "sd": float(deviation), "fractal_dimension": float(2 - hurst)}
