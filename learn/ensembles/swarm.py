"""Particle swarm optimisation with regrouping (RegPSO), and clustering by it."""

from collections.abc import Callable

import numpy as np

INERTIA = 0.72984
ATTRACTION = 1.49618
TOP_SPEED = 0.5
"""The longest step, as a share of the search space's width."""
STAGNATION = 1.1e-4
"""A swarm has stalled once its radius is under this share of the search space's diameter."""
REGROUPING = 1.2 / STAGNATION
"""The next search space is this many times as wide as the stalled swarm, if it fits the first."""

_MOST_ROWS = 1000
_PARTICLES = 16
_PATIENCE = 50


def minimise(
    cost: Callable[[np.ndarray], np.ndarray],
    positions: np.ndarray,
    widths: np.ndarray,
    *,
    iterations: int,
    rng: np.random.Generator,
    regroup: bool = True,
    patience: int | None = None,
) -> tuple[np.ndarray, float]:
    """The best place that a global-best swarm finds, and its cost.

    `positions` has a row for each particle, `cost` takes all rows at once, and `widths` is the
    search space's size in each dimension. A swarm that stalls, or has flown `patience` iterations,
    is scattered again around the best place so far. Without `regroup` this is plain PSO.
    """
    best, lowest = positions[0], np.inf
    spans, left = widths, iterations
    while left:
        speeds = rng.uniform(-TOP_SPEED, TOP_SPEED, positions.shape) * spans
        own_best, own_lowest = positions.copy(), np.full(len(positions), np.inf)
        for _ in range(min(left, patience or left) if regroup else left):
            left -= 1
            costs = cost(positions)
            better = costs < own_lowest
            own_best[better], own_lowest[better] = positions[better], costs[better]
            if costs.min() < lowest:
                best, lowest = positions[costs.argmin()], float(costs.min())
            offsets = best - positions
            radius = np.sqrt(np.einsum("pd,pd->p", offsets, offsets).max())
            if regroup and radius < STAGNATION * np.linalg.norm(spans):
                break
            own, shared = ATTRACTION * rng.random((2, *positions.shape))
            speeds = INERTIA * speeds + own * (own_best - positions) + shared * offsets
            speeds = speeds.clip(-TOP_SPEED * spans, TOP_SPEED * spans)
            positions = positions + speeds
        spans = np.minimum(widths, REGROUPING * np.abs(offsets).max(axis=0))
        positions = best + rng.uniform(-0.5, 0.5, positions.shape) * spans
    return best, lowest


def squared_distances(rows: np.ndarray, centroids: np.ndarray) -> np.ndarray:
    """From each row to each centroid."""
    squares = -2 * rows @ centroids.T
    squares += (rows**2).sum(axis=1, keepdims=True)
    squares += (centroids**2).sum(axis=1)
    return np.abs(squares, out=squares)  # Rounding may leave a zero slightly negative.


def cluster(rows: np.ndarray, count: int, iterations: int, rng: np.random.Generator) -> np.ndarray:
    """Centroids that bring the mean distance from a row to its nearest as low as RegPSO can.

    A particle is a whole set of centroids, and starts on rows drawn at random. It is judged after
    one step of k-means: with hundreds of dimensions, a swarm alone hardly improves on its start.
    A sample of the rows stands for them all, so that the time does not grow with the data.
    """
    rows = rng.permutation(rows)[:_MOST_ROWS].astype(np.float32)
    width = rows.shape[1]

    def distances(centroids: np.ndarray) -> np.ndarray:
        return squared_distances(centroids, rows).reshape(-1, count, len(rows))

    def stepped(positions: np.ndarray) -> np.ndarray:
        centroids = positions.reshape(-1, width).astype(np.float32)
        squares = distances(centroids)
        owned = (squares == squares.min(axis=1, keepdims=True)).reshape(len(centroids), -1)
        sizes = np.count_nonzero(owned, axis=1, keepdims=True).astype(np.float32)
        return np.divide(owned.astype(np.float32) @ rows, sizes, out=centroids, where=sizes > 0)

    def cost(positions: np.ndarray) -> np.ndarray:
        return np.sqrt(distances(stepped(positions)).min(axis=1)).mean(axis=1)

    positions = rng.choice(rows, (_PARTICLES, count)).reshape(_PARTICLES, -1)
    widths = np.tile(rows.std(axis=0), count)
    best, _ = minimise(cost, positions, widths, iterations=iterations, rng=rng, patience=_PATIENCE)
    return stepped(best).astype(np.float64)
