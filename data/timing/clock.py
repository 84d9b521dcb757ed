"""Mends timestamps, so that they rise from row to row and only a true gap leaves a hole.

Three stages each settle one kind of fault. A stage mends a batch of rows in place and says how many
are final; the rest wait for the next batch, behind the last final row.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...base.errors import InputError
from ..tables.rows import Rows, Tally
from ..tables.time_column import RATE_CURE

LONGEST_FAULT = 1024
"""Rows. Wrong stamps for longer than this mean that the clock was set anew."""
LONGEST_REPEAT = 1 << 17
LONGEST_STALL_S = 5.0


def gap_s(step: float) -> float:
    """A longer wait for the next sample is a gap. Anything shorter is jitter or a lost packet."""
    return max(0.3, 8 * step)


class Clock:
    """`step` is the usual time between rows and `head` the first rows' stamps, in seconds."""

    def __init__(self, step: float, head: np.ndarray) -> None:
        steps = np.diff(head[np.isfinite(head)])
        self._step = step
        self._tick = float(np.median(steps[steps > 0]))
        self._jump = gap_s(step) + self._tick
        self.corrupt = Tally()

    def mend(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        batches = _staged(map(self._without_copies, batches), self._replace_corrupt)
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

    def _replace_corrupt(self, rows: Rows, first: bool, last: bool) -> int:
        """Stamps that leave the file's timeline and come back to it are wrong: count past them."""
        done = len(rows) if last else len(rows) - LONGEST_FAULT
        if done < 2 and not last:
            return 0
        time = rows.time
        if first:
            self._mend_start(rows)
        missing = np.isnan(time)
        steps = np.diff(time, prepend=time[0])
        jumps = np.flatnonzero(~(np.abs(steps) <= self._jump))
        falls = np.flatnonzero(missing | (steps < -self._jump))
        if len(falls) > max(5000, len(rows) / 4):
            line = rows.line[falls[0]]
            raise InputError(f"from about line {line} on, the timestamps are garbled; {RATE_CURE}")
        settled = 0
        for row in jumps[jumps < done].tolist() if len(falls) else ():
            fall = falls[min(np.searchsorted(falls, row), len(falls) - 1)]
            if row <= settled or not row <= fall < row + LONGEST_FAULT:
                continue
            near = jumps[slice(*np.searchsorted(jumps, [max(fall, row + 1), row + LONGEST_FAULT]))]
            good = time[row - 1]
            due = (near - row + 1) * self._step
            late = time[near] - good
            back = near[(late > 0.3 * due - self._tick) & (late < 2 * due + self._jump)]
            alone = missing[row] or row + 2 >= len(rows) or (len(near) and near[0] <= row + 2)
            if len(back):
                settled = int(back[0])
                time[row:settled] = np.linspace(good, time[settled], settled - row + 2)[1:-1]
                self.corrupt.add(rows.line[row:settled])
            elif alone and not time[row] >= good:
                time[row] = good + self._step
                self.corrupt.add(rows.line[row : row + 1])
            elif time[row] < good - self._jump:
                rows.restart[row] = True
        return min(max(done, settled + 1), len(rows))

    def _mend_start(self, rows: Rows) -> None:
        """The first stamps have nothing before them to be judged by, so go by those after."""
        time = rows.time
        known = np.flatnonzero(np.isfinite(time))[:6]
        steps = np.diff(time[known[:3]])
        wild = np.flatnonzero((steps < -self._jump) | (steps > max(60, self._jump)))
        sound = known[wild[-1] + 1 if len(wild) else 0] if len(known) else 0
        time[:sound] = np.nan_to_num(time[sound]) - self._step * np.arange(sound, 0, -1)
        time[0] = np.nan_to_num(time[0])
        self.corrupt.add(rows.line[:sound])

    def _carry_on(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Count from the first stamp, and carry a restarted clock on from where the old one was."""
        shift = before = 0.0
        for number, rows in enumerate(batches):
            if not number:
                shift, before = -rows.time[0], rows.time[0]
            lost = np.where(rows.restart, self._step - np.diff(rows.time, prepend=before), 0)
            time = rows.time + (shift + np.cumsum(lost))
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
            line = rows.line[starts[counts.argmax()]]
            raise InputError(f"the time stands still from line {line} on; {RATE_CURE}")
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
