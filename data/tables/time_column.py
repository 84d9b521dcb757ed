"""Which column tells the time, and in what unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.errors import InputError
from ..text.arrow import strings, take
from ..text.banner import banner_rate
from ..text.cells import Cells
from ..text.dates import DateReader, is_clock, is_day
from ..text.dialect import Dialect
from ..text.names import Sensor, is_counter, is_time, sensor_of, split_unit, time_unit

RATE_CURE = "give the samples per second with --rate"

_SECONDS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "days": 86400}
_SECONDS["100 ns ticks"] = 1e-7
_UNIX = (0.9e9, 2.6e9)
_EPOCHS = [(unit, *_UNIX) for unit in ("s", "ms", "µs", "ns")]
_EPOCHS += [("100 ns ticks", 6.3e10, 6.6e10), ("100 ns ticks", 1.25e10, 1.4e10)]  # .NET, Windows
_CALENDARS = [
    # Units, the least and the most seconds that are a date, and the date at a number of seconds.
    (("s", "ms", "µs", "ns"), *_UNIX, datetime(1970, 1, 1, tzinfo=UTC), 0),
    (("100 ns ticks",), 6.3e10, 6.6e10, datetime(1, 1, 1), 0),
    (("100 ns ticks",), 1.25e10, 1.4e10, datetime(1601, 1, 1, tzinfo=UTC), 0),
    (("days",), 36526 * 86400, 73050 * 86400, datetime(1899, 12, 30), 0),  # Excel
    (("days",), 730486 * 86400, 767011 * 86400, datetime(2000, 1, 1), 730486 * 86400),  # MATLAB
]
_COUNTER_BITS = (16, 24, 32)
# With no unit stated, the step between rows tells it: units are a thousandfold apart, and sensors
# run at 1 to 1000 Hz. A step of just 1 or 1000 could be either end of that, so it has no entry.
_STEPS = [
    ("days", 0, 2e-5),
    ("s", 2e-5, 0.9),
    ("ms", 1.1, 900),
    ("µs", 1100, 0.9e6),
    ("ns", 1.1e6, 1e11),
]


class BackwardError(InputError):
    """The rows are in reverse order, which no rate would mend."""


@dataclass(frozen=True)
class TimeColumn:
    """`unit` is a key of `_SECONDS`, 'ticks' of `tick_s` each, or 'dates'.

    For dates, `date` may be a column that holds the day. `guess` says what had to be assumed.
    """

    column: int
    unit: str
    date: int | None = None
    whole_ms: bool = False
    tick_s: float = 0
    guess: str = ""
    warning: str = ""

    @property
    def unit_name(self) -> str:
        return f"ticks at {1 / self.tick_s:.6g} Hz" if self.tick_s else self.unit

    @property
    def text_columns(self) -> list[int]:
        return [c for c in (self.date, self.column) if c is not None and self.unit == "dates"]

    def reader(self) -> "TimeReader":
        return TimeReader(self)


class TimeReader:
    """Gives a block's stamps in seconds. It remembers the date from one block to the next."""

    def __init__(self, column: TimeColumn) -> None:
        self._column, self._dates = column, DateReader(whole_ms=column.whole_ms)
        self._last_count, self._wraps = np.nan, 0.0

    def __call__(self, cells: Cells) -> np.ndarray:
        if self._column.unit != "dates":
            counts = self._unwrap(cells.numbers(self._column.column))
            return counts * (self._column.tick_s or _SECONDS[self._column.unit])
        texts = [cells.texts(column) for column in self._column.text_columns]
        space = strings(b" ", np.arange(2))[0]
        return self._dates(pc.binary_join_element_wise(*texts, space))

    def date(self, stamp: float, stated_order: str) -> tuple[datetime | None, str]:
        """The date and time of a stamp, if it has one, and the order of its parts if guessed."""
        if self._column.unit == "dates":
            return self._dates.date(stamp, stated_order)
        for units, low, high, date, at_s in _CALENDARS:
            if self._column.unit in units and low < stamp < high:
                return date + timedelta(seconds=round(stamp - at_s, 3)), ""
        return None, ""

    def _unwrap(self, counts: np.ndarray) -> np.ndarray:
        """A counter that runs from the top of its 16, 24 or 32 bits to 0 has not restarted."""
        before = np.r_[self._last_count, counts[:-1]]
        self._last_count = counts[-1]
        rows = np.flatnonzero(np.abs(counts - before) > 0.99 * 2 ** _COUNTER_BITS[0])
        low, high = np.sort([counts[rows], before[rows]], axis=0)
        wraps = np.zeros(len(counts))
        for top in (2.0**bits for bits in _COUNTER_BITS):
            at = rows[(low >= 0) & (high < top) & (high - low > top - min(top / 100, 1e5))]
            wraps[at] = top * np.sign(before[at] - counts[at])
        if not self._wraps and not wraps.any():
            return counts
        wraps = self._wraps + np.cumsum(wraps)
        self._wraps = wraps[-1]
        return counts + wraps


def usual_step(stamps: np.ndarray) -> float:
    """The time from row to row, unmoved by gaps, repeats, bursts and a few wild stamps."""
    rows = np.flatnonzero(np.isfinite(stamps))
    if len(rows) < 2:
        return 0.0
    changes = rows[1:][np.diff(stamps[rows]) != 0]
    if len(changes) < 2:
        return 0.0
    span = int(np.clip(len(changes) // 12, 1, 256))
    early, late = changes[:-span], changes[span:]
    overall = float(np.median((stamps[late] - stamps[early]) / (late - early)))
    # Long even runs are the sensor's own pace, however many pauses lie between them. Packets that
    # were stamped on arrival make short runs, or far too fast ones.
    steps = np.diff(stamps[changes]) / np.diff(changes)
    usual = np.median(steps)
    even = np.abs(steps - usual) < 0.5 * usual
    restarts = even.mean() > 0.8 and overall < usual / 2  # The clock keeps starting again.
    if restarts or (even.mean() > 0.96 and usual > overall / 50):
        return float(steps[even].mean())
    return overall


def find_time(cells: Cells, dialect: Dialect, rows: np.ndarray, spare: list[int]) -> TimeColumn:
    """The best of the `spare` columns that tell the time, judged on `rows`."""
    found, reasons = [], list[InputError]()
    for column in spare:
        name = dialect.name(column)
        if is_time(name) or _is_dated(cells, column, rows) or (not name and _rises(cells, column)):
            try:
                time = read_time(cells, dialect, rows, column)
            except InputError as error:
                reasons.append(error)
            else:
                seconds = time.reader()(cells)[rows]
                found.append((_merit(seconds, name, time), -column, time, usual_step(seconds)))
    if found:
        # A guessed unit gives way to a stated one that it contradicts.
        *_, best, step = max(found)
        sure = [choice for choice in found if not choice[2].guess]
        return (
            max(sure)[2] if sure and abs(max(sure)[3] - step) > 0.2 * step and best.guess else best
        )
    counters = [column for column in spare if is_counter(dialect.name(column))]
    aside = f" ({dialect.title(counters[0])} is a count, not a time)" if counters else ""
    none = InputError(f"the rate is unknown: no time column{aside}; {RATE_CURE}")
    raise reasons[0] if reasons else none


def read_time(cells: Cells, dialect: Dialect, rows: np.ndarray, column: int) -> TimeColumn:
    """How to read `column` as time, or an InputError that says why it cannot be."""
    title = dialect.title(column)
    dates = _dates(cells, dialect, rows, column) if _is_dated(cells, column, rows) else None
    stamps = (dates.reader()(cells) if dates else cells.numbers(column))[rows]
    step = usual_step(stamps)
    if step < 0 and np.mean(np.diff(stamps) <= 0) > 0.8:
        raise BackwardError(f"time runs backward in {title}; sort the rows with the oldest first")
    if step <= 0 or np.mean(np.diff(stamps) >= 0) < 0.6:
        raise InputError(
            f"the rate is unknown: {title} does not hold a time that advances, to the second or "
            f"finer (a spreadsheet may have rounded it); {RATE_CURE}"
        )
    if dates:
        return dates
    stamps = stamps[np.isfinite(stamps)]
    stated = time_unit(dialect.name(column))
    if unit := stated if stated in _SECONDS else _epoch_unit(stamps, step):
        return TimeColumn(column, unit)
    if time := _unstated(dialect, column, stamps, step):
        return time
    if stated == "ticks":
        raise InputError(
            f"the rate is unknown: {title} counts clock ticks, {step:.4g} to a row, and the length "
            f"of a tick is unknown; {RATE_CURE}, or head it 'time (ms)' if that is what it is"
        )
    raise InputError(
        f"the rate is unknown: {title} advances by {step:g} a row, which could be a count or "
        f"any unit of time; {RATE_CURE}, or name the unit in the header, as in 'time (ms)'"
    )


def _dates(cells: Cells, dialect: Dialect, rows: np.ndarray, column: int) -> TimeColumn:
    """The day may stand in the next column, and the fraction may be unpadded milliseconds."""
    beside = [c for c in (column - 1, column + 1) if 0 <= c < dialect.width]
    days = [c for c in beside if _is(is_day, cells, c, rows)]
    texts = _some(cells, column, rows)
    undated = all(len(text) < 20 and not is_day(text.split(" ")[0]) for text in texts)
    date = days[0] if days and undated else None

    def roughness(seconds: np.ndarray) -> float:
        steps = np.diff(seconds).clip(-1, 1)
        return float(np.sum(steps**2) / (np.sum(steps) ** 2 + 1e-12))

    times = [TimeColumn(column, "dates", date, whole_ms) for whole_ms in (False, True)]
    decimal, whole = (time.reader()(cells)[rows] for time in times)
    decimal, whole = decimal[np.isfinite(decimal)], whole[np.isfinite(decimal)]
    if not len(decimal) or np.mean(whole - decimal >= 1) > 0.05:  # No second has 1000 ms or more.
        return times[0]
    # 0020 is 20 ms if no row passes 0999, even in a clip too short to show the seconds turn.
    padded = 0 < np.round(decimal % 1, 6).max() < min(0.1, np.round(whole % 1, 6).max())
    return times[bool(padded or roughness(whole) < 0.8 * roughness(decimal))]


def _epoch_unit(stamps: np.ndarray, step: float) -> str:
    middle = np.median(stamps)
    regular = np.ptp(np.diff(stamps)) == 0
    for unit, low, high in _EPOCHS:
        size = _SECONDS[unit]
        # Nanoseconds since boot can be as large as a date, but then the step makes no sense.
        if low < middle * size < high and 1e-5 < step * size < (3601 if regular else 1.5):
            return unit
    return ""


def _unstated(dialect: Dialect, column: int, stamps: np.ndarray, step: float) -> TimeColumn | None:
    """A column with no unit of time: go by the banner's rate, else by the step between rows."""
    name, title = dialect.name(column), dialect.title(column)
    ticks, rate = time_unit(name) == "ticks", banner_rate(dialect.banner)
    unit = next((unit for unit, low, high in _STEPS if low <= step < high and not ticks), "")
    if re.fullmatch(r"(?i)sample ?time ?fine", name) and unit == "ms" and not rate:
        return TimeColumn(column, "ticks", tick_s=1e-4)  # As Xsens defines it.
    guessed_rate = 1 / (step * _SECONDS[unit]) if unit else 0
    if rate and abs(guessed_rate / rate - 1) <= 0.2:
        return TimeColumn(column, unit)
    if rate and step > 1.1 and (ticks or (stamps == np.rint(stamps)).all()):
        clock_hz = _usual_clock(rate * step)
        # A sketch that cannot keep up with its stated rate has uneven stamps, in a usual unit.
        lagging = not clock_hz and rate / 4 < guessed_rate < rate
        if not lagging or np.mean(np.diff(stamps) == np.median(np.diff(stamps))) > 0.96:
            time = TimeColumn(column, "ticks", tick_s=1 / (clock_hz or rate * step))
            guess = f"{title} counts {time.unit_name}, from the banner's {rate:g} Hz"
            warning = (
                f"the banner says {rate:g} Hz, and is believed; but if {title} is in {unit}, the "
                f"rate is {guessed_rate:.1f} Hz: then name that unit in the header"
            )
            return replace(time, guess=guess, warning=warning * lagging)
    if not unit:
        return None
    guess = f"{title} is in {unit}, from its step of {step:.4g}"
    warning = (
        f"{title} has no unit, and in ms it gives only {guessed_rate:.1f} Hz; "
        f"if it counts clock ticks, {RATE_CURE}"
    )
    slow = unit == "ms" and guessed_rate < 19
    return TimeColumn(column, unit, guess=guess, warning=warning * slow)


def _usual_clock(hz: float) -> float:
    """The power of ten or of two that `hz` all but equals; else 0."""
    powers = (10.0 ** round(np.log10(hz)), 2.0 ** round(np.log2(hz)))
    return next((power for power in powers if abs(hz / power - 1) < 0.005), 0)


def _merit(seconds: np.ndarray, name: str, time: TimeColumn) -> tuple[bool | float, ...]:
    """Prefer a clock that never wraps, then the accelerometer's own, then the evenest."""
    steps = np.diff(seconds[np.isfinite(seconds)])
    usual = usual_step(seconds)
    return (
        np.isfinite(seconds).mean() > 0.9,
        int(np.count_nonzero(steps < -10 * usual)) < 2,
        sensor_of(*split_unit(name)) < Sensor.UNNAMED,
        round(float(np.mean(np.abs(steps / usual - 1) < 0.5)), 1),
        time_unit(name) in _SECONDS,
        time.unit != "dates",
    )


def _some(cells: Cells, column: int, rows: np.ndarray) -> list[str]:
    texts: pa.StringArray = take(cells.texts(column), rows[:: len(rows) // 9 + 1])
    return texts.to_pylist()


def _is(test: Callable[[str], bool], cells: Cells, column: int, rows: np.ndarray) -> bool:
    texts = _some(cells, column, rows)
    return sum(map(test, texts)) > len(texts) / 2


def _is_dated(cells: Cells, column: int, rows: np.ndarray) -> bool:
    return _is(is_clock, cells, column, rows)


def rises(values: np.ndarray) -> bool:
    """Whether a column climbs as time or a count does, and no sensor would."""
    steps = np.diff(values[np.isfinite(values)])
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return up >= 2 and down <= up / 4 and (up > len(steps) / 2 or (down <= 1 and up > 3))


def _rises(cells: Cells, column: int) -> bool:
    """An unnamed column is time if it rises, unless in ones and twos, as packet numbers do."""
    values = cells.numbers(column)
    return rises(values) and not (0.9 < usual_step(values) < 1.9 and np.nanmax(values) < 1e8)
