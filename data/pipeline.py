"""Connects the reader's stages, and puts into words what they understood.

format -> units -> clock -> segments -> resample
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from ..base.errors import InputError
from ..golden.formats import COUNTS_PER_G, RATE_HZ, WINDOW
from .formats.base import Signal
from .options import FASTEST_HZ, ReadOptions
from .stream import GYRO_COUNTS_PER_DPS, Calendar, Chunk
from .tables.rows import Rows, Tally
from .tables.time_column import RATE_CURE, usual_step
from .timing.clock import MOST_RESTARTS, Clock
from .timing.segments import FEWEST_ROWS, Segmenter, spoken
from .units.scale import acceleration_unit, rotation_unit
from .units.watch import Clipping, weightless_or_rescaled

_ENOUGH_ROWS = 2000
_MOST_HEAD_ROWS = 4_000_000
_WILDEST_G = 1000
"""No accelerometer that is worn reads more. Such a value has lost its decimal point."""


class Pipeline:
    """Making one reads the signal's first rows, and decides from them how to read them all."""

    def __init__(self, signal: Signal, batches: Iterator[Rows], options: ReadOptions) -> None:
        self._signal, self._batches, self._options = signal, batches, options
        self._head = head = self._read_head()
        step = 1 / signal.rate_hz if signal.rate_hz else usual_step(head.time)
        self._check_rate(1 / step if step > 0 else 0)
        self._clock = None if signal.rate_hz else Clock(step, head.time, signal.place)
        self._segmenter = Segmenter(step, options.min_rate_hz, signal.place)
        self._clipping = Clipping()
        self._implausible, self._wild = Tally(signal.place), Tally(signal.place)
        self._read, self._head_rate_hz = 0, 1 / step
        try:
            self._find_units(head.values[head.readable], 1 / step)
        except InputError as error:  # At a wrong rate, movement can seem to last as gravity does.
            doubt = f"; but first, {signal.timing_warning}" * bool(signal.timing_warning)
            raise InputError(f"{error}{doubt}") from None

    @property
    def rate_hz(self) -> float:
        return float(self._signal.rate_hz or round(self._segmenter.rate_hz, 3))

    @property
    def duration_s(self) -> float:
        return round(self._segmenter.duration_s + 1 / self.rate_hz, 4)

    @property
    def calendar(self) -> Calendar | None:
        clock, origin = self._clock, self._segmenter.origin
        if origin is None or (clock and len(clock.restarts) > MOST_RESTARTS):
            return None
        restarts = clock.restarts if clock else []
        with suppress(OverflowError):
            if start := self._signal.date(float(origin) + (clock.first_stamp if clock else 0)):
                return Calendar(start, tuple((float(at - origin), float(s)) for at, s in restarts))
        return None

    def chunks(self) -> Iterator[Chunk]:
        batches = self._in_counts(chain([self._head], self._batches))
        yield from self._segmenter.chunks(self._clock.mend(batches) if self._clock else batches)
        self._signal.check_count(self._read)
        if not self._segmenter.covered_s:
            raise InputError(
                f"no {FEWEST_ROWS} samples follow each other without a gap; {RATE_CURE}"
            )
        self._check_rate(self.rate_hz)

    def summary(self) -> str:
        signal = self._signal
        what = f"{signal.description} in {self._units[0].name}{self._unit_origin}"
        if self._offset.any():
            what += f" less {self._options.offset}"
        if signal.gyroscope:
            what += f", gyroscope {signal.gyroscope.title} in {self._units[1].name}"
        rate = f"{round(self.rate_hz, 1):g} Hz {signal.timing}".strip()
        return f"{what}; {rate}; {spoken(self.duration_s)}"

    def guesses(self) -> list[str]:
        _ = self.calendar  # Finding the date may take a guess.
        return [*self._unit_guesses, *self._signal.guesses()]

    def warnings(self) -> list[str]:
        said = [*self._signal.warnings(), *self._unit_warnings, *self._timing_warnings()]
        if self._wild.count:
            said.append("skipped " + self._wild.say("row", f"of over {_WILDEST_G:,} g"))
        if self._implausible.count and not self._unit_warnings:
            rows = self._implausible.say("row")
            said.append(f"gravity is far from 1 g in {rows}; do the units or the sensor change?")
        if clipping := self._clipping.warning():
            said.append(clipping)
        if self.duration_s < WINDOW / RATE_HZ:
            said.append(
                f"the recording is only {self.duration_s:.1f} s long, shorter than one "
                f"{WINDOW / RATE_HZ:g} s window, so the result is less sure"
            )
        return said

    def _timing_warnings(self) -> Iterator[str]:
        segmenter, stated = self._segmenter, self._signal.stated_rate_hz
        if self._signal.timing_warning:
            yield self._signal.timing_warning
        if segmenter.strays.count:
            yield "skipped " + segmenter.strays.say("row", "cut off from the rest by gaps")
        if self._clock and self._clock.faults.disordered.count:
            yield "sorted " + self._clock.faults.disordered.say("row", "that came out of order")
        if self._clock and self._clock.faults.corrupt.count:
            yield "replaced " + self._clock.faults.corrupt.say("corrupt timestamp")
        if count := segmenter.gap_count:
            yield (
                f"{f'{count:,} gaps split' if count > 1 else 'a gap splits'} the recording"
                + " (in idle sleep, a logger that lies still records nothing)"
                * self._signal.idle_sleep
                + f", and each part is judged alone: {'; '.join(segmenter.gaps)}"
                + "; ..." * (count > len(segmenter.gaps))
            )
        if segmenter.slow.count:
            pace = f"came at under {self._options.min_rate_hz:g} Hz"
            yield segmenter.slow.say("row", pace) + ", so falls there may be missed"
        if segmenter.crowded.count:
            rows = segmenter.crowded.say("row", "are stamped at almost the same time")
            yield rows + ", so falls there may be missed"
        if stated and abs(self.rate_hz / stated - 1) > 0.2:
            yield (
                f"the banner says {stated:g} Hz but the timestamps say {self.rate_hz:.1f} Hz; "
                "if they are wrong, use --rate"
            )

    def _read_head(self) -> Rows:
        """Enough rows to measure the rate and gravity on."""
        parts: list[Rows] = []
        count = 0
        for rows in self._batches:
            parts.append(rows)
            count += int(rows.readable.sum())
            if count >= _ENOUGH_ROWS or sum(map(len, parts)) >= _MOST_HEAD_ROWS:
                break
        self._signal.check_count(count)
        if count < FEWEST_ROWS:
            raise InputError(
                f"it holds too few samples ({count}) to be a recording; is it truncated?"
            )
        return Rows.joined(parts)

    def _check_rate(self, rate_hz: float) -> None:
        least, doubt = self._options.min_rate_hz, self._signal.timing_doubt
        doubt = doubt and f" ({doubt})"
        if not rate_hz:
            raise InputError(f"the rate is unknown: the time does not advance; {RATE_CURE}")
        if rate_hz < 0.97 * least:
            epochs = "; these may be epoch counts or means, not raw samples" * (rate_hz < 1.01)
            raise InputError(
                f"a rate of {rate_hz:.3g} Hz is too low for the model, which needs {least:g} Hz"
                f"{epochs}; record at 50 Hz or more{doubt}"
            )
        if rate_hz > FASTEST_HZ:
            raise InputError(
                f"a rate of {rate_hz:,.0f} Hz is over the limit of {FASTEST_HZ:,} Hz{doubt}"
            )

    def _find_units(self, values: np.ndarray, rate_hz: float) -> None:
        options, axes = self._options, self._signal.accelerometer
        given = options.given_units()
        self._offset = np.r_[options.offsets(), np.zeros(values.shape[1] - 3)]
        values = values - self._offset
        unit, self._unit_warnings = None if given[0] else axes.known, list[str]()
        if not unit:
            unit, self._unit_warnings = acceleration_unit(
                values[:, :3], rate_hz, axes.stated, options, axes.title
            )
        guessed = not (given[0] or axes.known or axes.stated)
        self._unit_origin = " (--units)" if given[0] else " (by gravity's size)" * guessed
        self._unit_guesses = [f"the unit is {unit.name}, from gravity's size"] * guessed
        self._units = [unit]
        self._scale = np.full(3, COUNTS_PER_G / unit.size)
        if turns := self._signal.gyroscope:
            known = given[1] or turns.known
            unit = rotation_unit(values, rate_hz, turns.stated, known, turns.title)
            if not known and unit.name != turns.stated:
                self._unit_guesses.append(f"the gyroscope is in {unit.name}, from its range")
            self._units.append(unit)
            self._scale = np.r_[self._scale, np.full(3, GYRO_COUNTS_PER_DPS / unit.size)]

    def _in_counts(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        for rows in batches:
            centred = rows.values - self._offset if self._offset.any() else rows.values
            rows.values = centred * self._scale
            g = rows.values[:, :3] / COUNTS_PER_G
            if (wild := np.abs(g) > _WILDEST_G).any():
                self._wild.add(rows.line[wild.any(axis=1)])
                rows.values[wild.any(axis=1)] = np.nan
            readable = rows.readable
            g, lines = (g, rows.line) if readable.all() else (g[readable], rows.line[readable])
            self._clipping.watch(g)
            self._implausible.add(lines[weightless_or_rescaled(g, self._head_rate_hz)])
            self._read += int(readable.sum())
            yield rows
