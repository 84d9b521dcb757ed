"""Which of one target's designs no other beats in both size and latency."""

import math
from collections.abc import Sequence

from .row import Row


def coordinates(row: Row) -> tuple[int, float] | None:
    """LUTs, and latency in µs if the design was routed, else in clocks. None if unusable."""
    if row.status != "ok" or row.luts is None or row.latency is None:
        return None
    return row.luts, row.latency_us or row.latency


def front(rows: Sequence[Row]) -> list[Row]:
    """The rows on the Pareto front, smallest first. Rows that tie are all on it."""
    placed = [(place, row) for row in rows if (place := coordinates(row))]
    best: list[Row] = []
    corner = (0, math.inf)
    for place, row in sorted(placed, key=lambda pair: pair[0]):
        if place[1] < corner[1] or place == corner:
            best.append(row)
            corner = place
    return best
