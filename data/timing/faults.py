"""Wrong stamps, and rows out of order. Mending them must never touch a stamp that is right."""

import numpy as np

from ...base.errors import InputError
from ..tables.rows import Rows, Tally
from ..tables.time_column import RATE_CURE

LONGEST_FAULT = 1024
"""Rows. Wrong stamps for longer than this mean that the clock was set anew."""
_SHORTEST_SOUND = 8
"""Rows. A stretch this long that keeps the usual pace was stamped by a working clock."""
_HOLES = 64


class Faults:
    """A stage of the clock. `step` is the usual time between rows, `tick` the clock's resolution,
    and a change of more than `jump` is no jitter. An `even` clock has hardly any jitter at all.
    """

    def __init__(self, step: float, tick: float, jump: float, even: bool, place: str) -> None:
        self._step, self._tick, self._jump, self._even = step, tick, jump, even
        self._holes = np.empty(0)
        self.corrupt, self.disordered = Tally(place), Tally(place)

    def settle(self, rows: Rows, first: bool, last: bool) -> int:
        done = len(rows) if last else len(rows) - LONGEST_FAULT
        if done < 2 and not last:
            return 0
        steps = np.diff(rows.time)
        if ((steps >= 0) & (steps <= self._jump)).all():
            return done
        self._refuse_garbled(rows, steps)
        if self._even:
            self._replace_single(rows)
        self._sort(rows, first, last)
        if first:
            self._mend_start(rows)
        done = self._replace_runs(rows, done)
        self._refuse_disorder(rows, done)
        return done

    def _refuse_garbled(self, rows: Rows, steps: np.ndarray) -> None:
        falls = np.flatnonzero(np.isnan(rows.time[1:]) | (steps < -self._jump)) + 1
        if len(falls) > max(5000, len(rows) / 4):
            where = f"{self.corrupt.place} {rows.line[falls[0]]}"
            raise InputError(f"from about {where} on, the timestamps are garbled; {RATE_CURE}")

    def _replace_single(self, rows: Rows) -> None:
        """Under an even clock, a stamp outside its two neighbours is wrong, however slightly."""
        time, half = rows.time, self._step / 2
        before, own, after = time[:-2], time[1:-1], time[2:]
        outside = (own < before - half) | (own > after + half)
        wrong = np.flatnonzero(outside & (np.abs(after - before - 2 * self._step) < half)) + 1
        # Two wrong stamps can agree with each other, and so accuse the right one between them.
        wrong = wrong[np.abs(time[wrong] - time[wrong - 1]) <= self._jump]
        time[wrong] = (time[wrong - 1] + time[wrong + 1]) / 2
        self.corrupt.add(rows.line[wrong])

    def _sort(self, rows: Rows, first: bool, last: bool) -> None:
        """Put back blocks that were written out of turn, if they then follow without a break."""
        time = rows.time
        slack = self._step / 2 if self._even else self._jump
        settled = 0
        for fall in (np.flatnonzero(np.diff(time) < -slack) + 1).tolist():
            if fall < settled:
                continue
            low, high = max(0, fall - LONGEST_FAULT), min(len(time), fall + LONGEST_FAULT)
            later = np.flatnonzero(time[fall:high] > time[fall - 1])
            end = fall + int(later[0]) if len(later) else high
            earlier = np.flatnonzero(time[low:fall] < time[fall:end].min())
            start = low + int(earlier[-1]) + 1 if len(earlier) else low
            whole = (len(earlier) or (first and not low)) and (len(later) or last)
            if not whole or not start < fall < end <= start + LONGEST_FAULT:
                continue
            order = np.argsort(time[start:end], kind="stable")
            begins = np.r_[True, np.abs(np.diff(time[start:end]) - self._step) > slack]
            unbroken = (np.abs(np.diff(time[start:end][order]) - self._step) <= slack).all()
            # One row may have a wrong stamp that happens to fit. Then it leaves a hole behind.
            if (begins & np.r_[begins[1:], True]).any() and start < end < len(time):
                due = (end - start + 1) * self._step
                unbroken &= start > 0 and abs(time[end] - time[start - 1] - due) <= slack
            if unbroken and begins[order[1:][np.diff(order) != 1]].all():
                self.disordered.add(rows.line[start:end])
                for column in (time, rows.values, rows.line):
                    column[start:end] = column[start:end][order]
                settled = end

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

    def _replace_runs(self, rows: Rows, done: int) -> int:
        """Stamps that leave the file's timeline and come back to it are wrong: count past them."""
        time = rows.time
        steps = np.diff(time, prepend=time[0])
        jumps = np.flatnonzero(~(np.abs(steps) <= self._jump))
        falls = np.append(np.flatnonzero(np.isnan(time) | (steps < -self._jump)), 1 << 62)
        ends = np.append(jumps, len(time))
        settled = 0
        for number, row in enumerate(jumps[jumps < done].tolist() if len(falls) > 1 else ()):
            good = time[row - 1]
            backward = not time[row] >= good - self._jump
            fall = row if backward else falls[np.searchsorted(falls, row)]
            if row <= settled or fall >= row + LONGEST_FAULT:
                continue
            bounds = ends[number : np.searchsorted(jumps, row + LONGEST_FAULT) + 1]
            sound = self._are_sound(time, bounds)
            if not sound[0] and sound.any() and not backward:
                resumes = int(bounds[sound.argmax()])
                if self._meets(time, row, resumes) and not self._meets(time, row - 1, resumes):
                    continue  # This row ends a true gap, and the wrong stamps come after it.
            find_end = self._end_of_offset if sound[0] else self._end_of_noise
            if end := find_end(time, bounds, sound, fall):
                settled = end
                time[row:end] = np.linspace(good, time[end], end - row + 2)[1:-1]
            elif not sound[0] and (end := self._end_beside_break(time, bounds, sound, fall)):
                settled = end - 1
                time[row:end] = good + self._step * np.arange(1, end - row + 1)
            else:
                rows.restart[row] |= backward
                continue
            self.corrupt.add(rows.line[row:end])
        return min(max(done, settled + 1), len(rows))

    def _are_sound(self, time: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """For each stretch between two jumps, whether it advances at about the usual pace."""
        counts, spans = np.diff(bounds), time[bounds[1:] - 1] - time[bounds[:-1]]
        return (counts >= _SHORTEST_SOUND) & (spans + self._tick > 0.3 * counts * self._step)

    def _meets(self, time: np.ndarray, before: int, after: int) -> bool:
        """Whether two rows lie on one timeline, with no sample lost between them."""
        due = (after - before) * self._step
        return bool(abs(time[after] - time[before] - due) < self._jump + 0.05 * due)

    def _end_of_offset(
        self, time: np.ndarray, bounds: np.ndarray, sound: np.ndarray, fall: int
    ) -> int:
        """A working clock that is off for a while, as by a wrong hour, returns at the next jump.

        A true gap and then a wrong stamp look the same, but what follows those tells them apart.
        """
        if len(sound) < 2 or not sound[1] or fall > bounds[1]:
            return 0
        row, end, after = bounds[:3].tolist()
        shorter = after - end < end - row and after < len(time)
        if shorter and self._meets(time, end - 1, after):
            return 0
        return end if self._meets(time, row - 1, end) else 0

    def _end_of_noise(
        self, time: np.ndarray, bounds: np.ndarray, sound: np.ndarray, fall: int
    ) -> int:
        """Noise ends at the first stamp that fits the timeline, and covers no sound stretch."""
        row = int(bounds[0])
        near = bounds[1 : int(sound.argmax()) + 1 if sound.any() else -1]
        near = near[near >= fall]
        due, late = (near - row + 1) * self._step, time[near] - time[row - 1]
        back = near[(late > 0.3 * due - self._tick) & (late < 2 * due + self._jump)]
        return int(back[0]) if len(back) else 0

    def _end_beside_break(
        self, time: np.ndarray, bounds: np.ndarray, sound: np.ndarray, fall: int
    ) -> int:
        """Noise beside a gap, a restart or the file's end has a timeline on one side only."""
        row = int(bounds[0])
        end = int(bounds[sound.argmax()]) if sound.any() else 0
        if end and fall <= end:
            crowded = 0 <= time[end] - time[row - 1] < (end - row + 1) * self._step
            # Otherwise this row is right, and the first after the break.
            if not crowded and not self._meets(time, row, end):
                return end
            if not np.isnan(time[row]):
                return 0
        alone = np.isnan(time[row]) or bounds[1] <= row + 2
        return row + 1 if alone and not time[row] >= time[row - 1] else 0

    def _refuse_disorder(self, rows: Rows, done: int) -> None:
        """A clock that goes back to just where an earlier gap began has not restarted."""
        time = rows.time[:done]
        steps = np.diff(time)
        holes = np.flatnonzero((steps[1:] > self._jump) & (np.abs(steps[:-1]) <= self._jump)) + 1
        for row in np.flatnonzero(rows.restart[1:done]) + 1:
            late = time[row] - np.append(self._holes, time[holes[holes < row]][-_HOLES:])
            if ((late > 0) & (late < self._step + self._tick)).any():
                raise InputError(
                    f"the rows are out of order: those from {self.corrupt.place} {rows.line[row]} "
                    "on belong in an earlier gap; sort them by time"
                )
            self._holes, holes = np.empty(0), holes[holes > row]
        self._holes = np.append(self._holes, time[holes])[-_HOLES:]
