"""Mends timestamps, so that they rise from row to row and only a true gap leaves a hole.

Three stages each settle one kind of fault: wrong stamps, shared stamps and bursts. A stage mends
a batch of rows in place and says how many are final; the rest wait for the next batch, behind the
last final row.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...base.errors import InputError
from ..tables.rows import Rows
from ..tables.time_column import RATE_CURE
from .faults import Faults

LONGEST_REPEAT = 1 << 17
LONGEST_STALL_S = 5.0
MOST_RESTARTS = 1000
"""The restarts that are remembered, so that a time can be told as the file's own date."""


def gap_s(step: float) -> float:
    """A longer wait for the next sample is a gap. Anything shorter is jitter or a lost packet."""
    return max(0.3, 8 * step)


class Clock:
    """`step` is the usual time between rows and `head` the first rows' stamps, in seconds.

    Mended time counts from `first_stamp`. `restarts` holds, for each time that the file's clock
    started again, the mended time and the seconds by which the file's clock fell behind it.
    """

    def __init__(self, step: float, head: np.ndarray, place: str) -> None:
        steps = np.diff(head[np.isfinite(head)])
        self._step, self._place = step, place
        self._tick = float(np.median(steps[steps > 0]))
        even = bool(np.mean(np.abs(steps - step) < 0.5 * step) > 0.96)
        self.faults = Faults(step, self._tick, gap_s(step) + self._tick, even, place)
        self.first_stamp = 0.0
        self.restarts: list[tuple[float, float]] = []

    def mend(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        batches = _staged(map(self._without_copies, batches), self.faults.settle)
        batches = _staged(self._carry_on(batches), self._spread_repeats)
        return _staged(batches, self._spread_bursts)

    def _without_copies(self, rows: Rows) -> Rows:
        """A row that repeats both the time and the reading was written twice."""
        same = np.flatnonzero(rows.time[1:] == rows.time[:-1]) + 1
        copies = same[(rows.values[same] == rows.values[same - 1]).all(axis=1)]
        # Under a coarse clock, a sensor at rest makes such rows honestly.
        if len(copies) <= len(same) / 2 or self._tick > 4 * self._step:
            return rows
        return rows[np.delete(np.arange(len(rows)), copies)]

    def _carry_on(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Count from the first stamp, and carry a restarted clock on from where the old one was."""
        shift = before = 0.0
        for number, rows in enumerate(batches):
            if not number:
                self.first_stamp = before = float(rows.time[0])
                shift = -before
            if not rows.restart.any():
                before = rows.time[-1]
                yield replace(rows, time=rows.time + shift)
                continue
            pause = max(self._step, self._tick)  # Rows that share the last stamp need their time.
            lost = np.where(rows.restart, pause - np.diff(rows.time, prepend=before), 0)
            time = rows.time + (shift + np.cumsum(lost))
            self.restarts += zip(time[rows.restart], lost[rows.restart], strict=True)
            del self.restarts[MOST_RESTARTS + 1 :]
            shift, before = shift + lost.sum(), rows.time[-1]
            yield replace(rows, time=time)

    def _spread_repeats(self, rows: Rows, first: bool, last: bool) -> int:
        """Rows that share a stamp are spread up to the next one."""
        time = rows.time
        if (time[1:] > time[:-1]).all():
            return len(rows) if last else len(rows) - 1
        np.maximum.accumulate(time, out=time)
        starts = np.flatnonzero(np.r_[True, time[1:] > time[:-1]])
        counts = np.diff(starts, append=len(rows))
        if counts.max() > LONGEST_REPEAT:
            where = f"{self._place} {rows.line[starts[counts.argmax()]]}"
            raise InputError(f"the time stands still from {where} on; {RATE_CURE}")
        spans = np.diff(time[starts], append=np.inf)
        spacing = np.where(
            spans - counts * self._step > gap_s(self._step), self._step, spans / counts
        )
        bases = time[starts]
        if first and len(starts) > 1 and counts[0] > 1 and spans[0] < 1.5 * self._tick:
            # The recording began somewhere inside its first tick.
            spacing[0] = min(self._step, spans[0] / counts[0])
            bases[0] = bases[1] - counts[0] * spacing[0]
        done = len(rows) if last else int(starts[-1])
        place = np.arange(len(rows)) - np.repeat(starts, counts)
        time[:done] = (np.repeat(bases, counts) + place * np.repeat(spacing, counts))[:done]
        return done

    def _spread_bursts(self, rows: Rows, first: bool, last: bool) -> int:
        """A link that stalls and catches up has lost nothing: its rows were only stamped late."""
        time = rows.time
        calm = np.flatnonzero(np.r_[True, np.diff(time) > 0.6 * self._step])
        if len(calm) == len(rows):
            return len(rows) if last else len(rows) - 1
        ends = np.append(calm[1:], len(rows)) - 1
        done = len(rows) if last or len(rows) - calm[-1] > LONGEST_REPEAT else int(calm[-1])
        if first and len(ends) > 1:
            self._spread_backlog(time, *ends[:2])
        burst = (ends > calm) & (calm > 0) & (ends < done) & ~rows.restart[calm]
        starts, ends = calm[burst], ends[burst]
        pace = (time[ends] - time[starts - 1]) / (ends - starts + 1) / self._step
        hurry = (time[ends] - time[starts]) / (ends - starts) / self._step
        stall = time[starts] - time[starts - 1]
        lost = (pace - 1) * (ends - starts + 1) * self._step
        late = (pace > 0.6) & (hurry < 0.4) & (stall < LONGEST_STALL_S) & (lost < gap_s(self._step))
        edges = np.zeros(len(rows) + 1, int)
        edges[starts[late]], edges[ends[late]] = 1, -1
        moved = np.cumsum(edges[:-1]) > 0
        kept = np.flatnonzero(~moved)
        time[moved] = np.interp(np.flatnonzero(moved), kept, time[kept])
        return done

    def _spread_backlog(self, time: np.ndarray, end: int, next_end: int) -> None:
        """The first burst has no stall before it to fill, so it takes the pace of what follows."""
        if time[end] - time[0] < 0.05 * end * self._step:
            pace = (time[next_end] - time[end]) / (next_end - end)
            pace = pace if 0.7 < pace / self._step < 1.4 else self._step
            time[:end] = time[end] - pace * np.arange(end, 0, -1)


def _staged(batches: Iterable[Rows], settle: Callable[[Rows, bool, bool], int]) -> Iterator[Rows]:
    waiting: Rows | None = None
    first = True
    for batch in batches:
        waiting = (waiting or batch[:0]) + batch  # A copy, which this stage may change.
        if (done := settle(waiting, first, False)) > 1:
            yield waiting[int(not first) : done]
            waiting, first = waiting[done - 1 :], False
    if waiting:
        settle(waiting, first, True)
        if rest := waiting[int(not first) :]:
            yield rest
