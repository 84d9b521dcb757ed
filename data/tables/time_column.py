"""Where a file's time comes from: a column, in some unit, or a rate in its banner."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.errors import InputError
from ..text.arrow import strings, take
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
    """`unit` is a key of `_SECONDS`, or 'dates'; then `date` may be a column that holds the day."""

    column: int
    unit: str
    date: int | None = None
    whole_ms: bool = False

    @property
    def text_columns(self) -> list[int]:
        return [c for c in (self.date, self.column) if c is not None and self.unit == "dates"]

    def reader(self) -> "TimeReader":
        return TimeReader(self)


class TimeReader:
    """Gives a block's stamps in seconds. It remembers the date from one block to the next."""

    def __init__(self, column: TimeColumn) -> None:
        self._column, self._dates = column, DateReader(whole_ms=column.whole_ms)

    def __call__(self, cells: Cells) -> np.ndarray:
        if self._column.unit != "dates":
            return cells.numbers(self._column.column) * _SECONDS[self._column.unit]
        texts = [cells.texts(column) for column in self._column.text_columns]
        space = strings(b" ", np.arange(2))[0]
        return self._dates(pc.binary_join_element_wise(*texts, space))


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
    return float(steps[even].mean()) if even.mean() > 0.96 and usual > overall / 50 else overall


def find_time(cells: Cells, dialect: Dialect, rows: np.ndarray, spare: list[int]) -> TimeColumn:
    """The best of the `spare` columns that tell the time, judged on `rows`."""
    found, reasons = [], []
    for column in spare:
        name = dialect.name(column)
        if is_time(name) or _is_dated(cells, column, rows) or (not name and _rises(cells, column)):
            try:
                time = read_time(cells, dialect, rows, column)
            except InputError as error:
                reasons.append(error)
            else:
                found.append((_merit(time.reader()(cells)[rows], name, time), -column, time))
    if found:
        return max(found)[2]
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
    if unit := time_unit(dialect.name(column)) or _unit_of(stamps, step):
        return TimeColumn(column, unit)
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

    def roughness(time: TimeColumn) -> float:
        steps = np.diff(time.reader()(cells)[rows]).clip(-2, 2)
        return float(np.nansum(steps**2) / (np.nansum(steps) ** 2 + 1e-12))

    decimal, whole = (TimeColumn(column, "dates", date, whole_ms) for whole_ms in (False, True))
    return whole if roughness(whole) < 0.8 * roughness(decimal) else decimal


def _unit_of(stamps: np.ndarray, step: float) -> str:
    middle = np.median(stamps)
    regular = np.ptp(np.diff(stamps)) == 0
    for unit, low, high in _EPOCHS:
        size = _SECONDS[unit]
        # Nanoseconds since boot can be as large as a date, but then the step makes no sense.
        if low < middle * size < high and 1e-5 < step * size < (3601 if regular else 1.5):
            return unit
    return next((unit for unit, low, high in _STEPS if low <= step < high), "")


def _merit(seconds: np.ndarray, name: str, time: TimeColumn) -> tuple[bool | float, ...]:
    """Prefer a clock that never wraps, then the accelerometer's own, then the evenest."""
    steps = np.diff(seconds[np.isfinite(seconds)])
    usual = usual_step(seconds)
    return (
        np.isfinite(seconds).mean() > 0.9,
        int(np.count_nonzero(steps < -10 * usual)) < 2,
        sensor_of(*split_unit(name)) < Sensor.UNNAMED,
        round(float(np.mean(np.abs(steps / usual - 1) < 0.5)), 1),
        bool(time_unit(name)),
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


def banner_rate(banner: Sequence[str]) -> float | None:
    """The sample rate, if the lines above the table state exactly one."""
    number = r"(\d{1,9}(?:[.,]\d{1,9})?)"
    between = r"[\s:=,;\"'_]*(?:[(\[]?hz[)\]]?)?[\s:=,;\"']*"
    stated = (
        r"(?:(?:sampl\w*|data|update|acc\w*)[ _]?(?:rate|freq\w*)|^\W*(?:rate|freq\w*)|\bodr|\bfs)"
    )
    patterns = [
        rf"{stated}{between}{number}(?!\d|[.,]\d)\s*(khz|hz|$|[,;\"]|s(?:amples|ps))",
        rf"(?:interval|period)[\s:=,;\"']*{number}\s*(ms|s)\b",
        rf"(?<![\d.,]){number}\s*(k?hz)",
    ]
    other = r"(gyr|magnet|baro|gps|filter|cut-?off|band ?width|pass|cpu|clock)\D*$"
    for pattern in patterns:
        rates = set()
        for line in (line[:500].lower().strip() for line in banner):
            for match in re.finditer(pattern, line):
                value = float(match[1].replace(",", "."))
                if value and not re.search(other, line[: match.start(1)]):
                    by_unit = {"khz": 1000 * value, "ms": 1000 / value, "s": 1 / value}
                    rates.add(by_unit.get(match[2], value))
        if rates:
            return rates.pop() if len(rates) == 1 else None
    return None
