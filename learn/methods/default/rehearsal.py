"""What a model remembers of its training data, so that it can be adapted without them.

The summary is the mean and covariance of the standardised inputs for each of four groups: falls,
other windows, and those of either kind that score near the threshold. Points drawn from it
stand in for the recordings. That is known as pseudo-rehearsal, or generative replay.
"""

from typing import Any

import numpy as np

from ....base.errors import InputError

_NEAR = 4.0
"""In log-odds."""
_RANK = 12
"""A covariance is kept as this many principal axes, and a spread for each input's remainder."""
_SCALE = 100
"""The summary holds whole hundredths of a standard deviation."""
_DAMAGED = "this model's 'training.rehearsal' is damaged; copy the model file again"
_GROUPS = ("falls", "doubtful_falls", "others", "doubtful_others")


def summarise(inputs: np.ndarray, falls: np.ndarray, scores: np.ndarray) -> dict[str, Any]:
    """For each group a matrix: the mean, the remainder's spread, then the principal axes."""
    doubtful = np.where(falls, scores, -scores) < _NEAR
    summary = {}
    for name, rows in zip(
        _GROUPS, (falls, falls & doubtful, ~falls, ~falls & doubtful), strict=True
    ):
        if rows.sum() > 1:
            covariance = np.atleast_2d(np.cov(inputs[rows].T))
            variances, vectors = np.linalg.eigh(covariance)
            axes = (vectors * np.sqrt(variances.clip(0))).T[::-1][:_RANK]
            remainder = np.sqrt((covariance.diagonal() - (axes**2).sum(axis=0)).clip(0))
            matrix = np.vstack([inputs[rows].mean(axis=0), remainder, axes])
            summary[name] = np.rint(matrix * _SCALE).astype(int).tolist()
    return summary


def rehearse(
    summary: Any, width: int, count: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """`count` standardised inputs from each group."""
    if not isinstance(summary, dict) or not {"falls", "others"} <= summary.keys():
        raise InputError(_DAMAGED)
    drawn = {}
    for name in filter(summary.__contains__, _GROUPS):
        matrix = _matrix(summary[name], width) / _SCALE
        mean, remainder, axes = matrix[0], matrix[1], matrix[2:]
        points = mean + rng.standard_normal((count, len(axes))) @ axes
        drawn[name] = points + rng.standard_normal((count, width)) * remainder
    return drawn


def _matrix(rows: Any, width: int) -> np.ndarray:
    def fits(row: Any) -> bool:
        whole = isinstance(row, list) and all(type(v) is int and abs(v) < 1 << 15 for v in row)
        return whole and len(row) == width

    if not (isinstance(rows, list) and 2 < len(rows) <= 2 + _RANK and all(map(fits, rows))):
        raise InputError(_DAMAGED)
    return np.array(rows)
