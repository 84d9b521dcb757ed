"""Splits mended rows at their gaps, and turns each stretch into chunks of the sensor stream."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ...base.errors import InputError
from ..stream import Chunk, to_counts
from ..tables.rows import Rows, Tally
from ..tables.time_column import RATE_CURE
from .clock import gap_s
from .resample import Resampler

FEWEST_ROWS = 4
"""A shorter stretch between two gaps says nothing about movement, and is left out."""
_PIECE = 1 << 15
_STREAK = 20


def spoken(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 3 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s"


class Segmenter:
    """The rows' values must already be in the stream's counts."""

    def __init__(self, step: float, min_rate_hz: float, place: str) -> None:
        self._step, self._min_rate_hz, self._place = step, min_rate_hz, place
        self.origin: float | None = None
        self._last: Rows | None = None
        self._fresh = True
        self._steps = 0
        self.covered_s = self.duration_s = 0.0
        self.gaps: list[str] = []
        self.gap_count = 0
        self.strays, self.slow, self.crowded = Tally(place), Tally(place), Tally(place)

    @property
    def rate_hz(self) -> float:
        return self._steps / self.covered_s if self.covered_s else 1 / self._step

    def chunks(self, batches: Iterable[Rows]) -> Iterator[Chunk]:
        resampler = None
        for rows, first in self._stretches(batches):
            if first or resampler is None:
                if resampler:
                    yield from self._chunk(*resampler.finish())
                resampler, self._fresh = Resampler(1 / self._step), True
            self._account(rows, first)
            for start in range(0, len(rows), _PIECE):
                piece = rows[start : start + _PIECE]
                yield from self._chunk(*resampler.push(piece.time, piece.values))
        if resampler:
            yield from self._chunk(*resampler.finish())

    def _chunk(self, start_s: float, values: np.ndarray) -> Iterator[Chunk]:
        if len(values):
            gyroscope = to_counts(values[:, 3:]) if values.shape[1] > 3 else None
            yield Chunk(to_counts(values[:, :3]), round(start_s, 6), self._fresh, gyroscope)
            self._fresh = False

    def _stretches(self, batches: Iterable[Rows]) -> Iterator[tuple[Rows, bool]]:
        """Readable rows with no gap among them, and whether a gap comes before them."""
        waiting: Rows | None = None
        latest, restarted = -np.inf, False
        for batch in batches:
            if self.origin is None:
                self.origin = batch.time[0]
            rows = Rows(batch.time - self.origin, batch.values, batch.line, batch.restart)
            if restarted or not rows.readable.all():
                # An unreadable row hands its restart on to the next readable one.
                restarts = restarted + np.cumsum(rows.restart)
                counts = restarts[rows.readable]
                restarted = bool(restarts[-1] > counts[-1:].sum())
                rows = rows[rows.readable]
                rows.restart = np.diff(counts, prepend=0) > 0
            rows = waiting + rows if waiting else rows
            if not len(rows):
                continue
            steps = np.diff(rows.time, prepend=latest)
            self._watch_pace(steps, rows.line)
            breaks = (steps > gap_s(self._step)) | rows.restart
            bounds = np.r_[0, np.flatnonzero(breaks[1:]) + 1, len(rows)]
            short = (np.diff(bounds) < FEWEST_ROWS) & breaks[bounds[:-1]]
            self.strays.add(rows.line[: bounds[-2]][np.repeat(short[:-1], np.diff(bounds)[:-1])])
            for (start, end), stray in zip(pairwise(bounds.tolist()), short.tolist(), strict=True):
                if not stray:
                    yield rows[start:end], bool(breaks[start])
            waiting = rows[bounds[-2] :] if short[-1] else None
            latest = -np.inf if waiting else rows.time[-1]
        if waiting:
            self.strays.add(waiting.line)

    def _watch_pace(self, steps: np.ndarray, lines: np.ndarray) -> None:
        self.crowded.add(lines[_streaks(steps < self._step / 50)])
        slow = steps > 1.1 / self._min_rate_hz
        if np.count_nonzero(slow) < _STREAK:
            return
        if len(rows := _streaks((steps > 500 * self._step) & (steps < 2000 * self._step))):
            raise InputError(
                f"from {self._place} {lines[rows[0]]} on, the timestamps jump a thousand times as "
                "far for each row as before, as if their unit had changed; "
                f"mend them, or {RATE_CURE}"
            )
        self.slow.add(lines[_streaks(slow & (steps <= gap_s(self._step)))])

    def _account(self, rows: Rows, first: bool) -> None:
        before = self._last
        if before and first:
            self.gap_count += 1
            if len(self.gaps) < 3:
                lost = rows.time[0] - before.time[0]
                what = "the clock restarts" if rows.restart[0] else f"{spoken(lost)} missing"
                where = f"{self._place} {rows.line[0]}"
                self.gaps.append(f"{what} at {before.time[0]:.2f} s, before {where}")
        joined = before is not None and not first
        self.covered_s += rows.time[-1] - (before if before and joined else rows).time[0]
        self._steps += len(rows) - 1 + joined
        self._last, self.duration_s = rows[-1:], float(rows.time[-1])


def _streaks(marks: np.ndarray) -> np.ndarray:
    """The rows that lie in a long run of marked ones."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    lengths = np.diff(edges)[::2]
    return np.flatnonzero(marks)[np.repeat(lengths >= _STREAK, lengths)]
