"""95% confidence intervals that allow for one wearer's recordings being alike."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

_TAILS = (0.025, 0.975)
_RESAMPLES = 2000

Interval = tuple[float, float]


def share_interval(hits: ArrayLike, counts: ArrayLike) -> Interval | None:
    """For Σ hits / Σ counts, given per wearer: Clopper-Pearson, widened to the bootstrap's."""
    total = int(np.sum(counts))
    if not total:
        return None
    exact = stats.binomtest(int(np.sum(hits)), total).proportion_ci()
    return _widened((exact.low, exact.high), hits, counts)


def rate_interval(events: ArrayLike, hours: ArrayLike) -> Interval | None:
    """For Σ events / Σ hours, given per wearer: exact Poisson, widened to the bootstrap's."""
    count, total = int(np.sum(events)), float(np.sum(hours))
    if not total:
        return None
    low = stats.gamma.ppf(_TAILS[0], count) if count else 0.0
    return _widened((low / total, stats.gamma.ppf(_TAILS[1], count + 1) / total), events, hours)


def _widened(exact: Interval, above: ArrayLike, below: ArrayLike) -> Interval:
    """The exact interval takes recordings as independent. Resampling whole wearers does not, but
    claims certainty when there are no errors. So take the wider end on each side."""
    pairs = np.column_stack([above, below])
    pairs = pairs[pairs[:, 1] > 0]
    rng = np.random.default_rng(0)
    sums = np.array([rng.choice(pairs, len(pairs)).sum(axis=0) for _ in range(_RESAMPLES)])
    low, high = np.quantile(sums[:, 0] / sums[:, 1], _TAILS)
    return float(min(exact[0], low)), float(max(exact[1], high))
