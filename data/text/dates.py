"""Dates and clock times, in the usual spellings, as seconds.

The time between rows needs no guess, even for 01/02/2024: when the date changes, the
reading that moves it least is the right one. Without a date, the clock is followed past midnight.
"""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pyarrow as pa

from .arrow import bytes_of, to_numpy

_FRACTION = r"(?P<s>\d\d?)(?:[.,:_ -](?P<f>\d{1,9})\d*)?"
_TAIL = r"\s*(?P<half>[AaPp]\.?[Mm]\.?)?\s*(?:[A-Z]{1,5})?\s*(?P<zone>[+-]\d\d(?::?\d\d)?)?\D*"
_DATE = r"\d{1,4}[-/._]\w{1,9}[-/._]\d{1,4}"
_DIGITS_ONLY = r"(?P<date>[02]0[0-3]\d[01]\d[0-3]\d)(?P<h>[0-2]\d)(?P<m>[0-5]\d)"
_DIGITS_ONLY += r"(?P<s>[0-5]\d)\.?(?P<f>\d{3,6})?"
_CLOCKS = [
    re.compile(pattern + _TAIL + year, re.ASCII)
    for pattern, year in [
        (rf"(?P<date>{_DATE}[T _:-]+)(?P<h>\d\d?)[-.:_](?P<m>\d\d?)[-.:_]{_FRACTION}", ""),
        (rf"(?P<date>|[^:]*[^\d:])(?P<h>\d+):(?P<m>\d\d?):{_FRACTION}", r"(?:\d{4})?"),
        (rf"(?P<date>\d{{8}}[T _-])(?P<h>\d\d)(?P<m>\d\d){_FRACTION}", ""),
        (_DIGITS_ONLY, ""),
        # As a spreadsheet shows it. Without the fraction, it could as well be hours and minutes.
        (r"(?P<date>)(?P<h>)(?P<m>\d+):(?P<s>\d\d)[.,](?P<f>\d{1,9})", ""),
    ]
]
_DAY = re.compile(r"\d{1,4}([-/.])\w{1,9}\1\d{2,4}(?:[ T]+\d\d?:\d\d(?: ?[AP]M)?)?")
_MONTHS = "ja|ene f m[aä]r|mrz a[pbv]r ma[iy]|mei jun|juin jul|juil a[ugo] s o n d"
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_LONGEST = 64
_ZEROED = bytes.maketrans(b"123456789", b"0" * 9)
_DAY_S = 86400


def _clock(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    return next((match for clock in _CLOCKS if (match := clock.fullmatch(text))), None)


def is_clock(text: str) -> bool:
    """Whether `text` tells the time to a second or better."""
    return _clock(text) is not None and not re.match(r"00\d{12}", text)


def is_day(text: str) -> bool:
    """Whether `text` is a date with no time, or with a time that lacks seconds."""
    return bool(_DAY.fullmatch(text))


def ordinals(date: str) -> dict[str, int]:
    """The day that `date` means in each order of year, month and day in which it is valid."""
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1 \2 \3", date.lower().rstrip("t _"))
    if days := re.fullmatch(r"(\d{1,5}) days?,?", date):
        return {"elapsed": int(days[1])}
    parts: list[int] = []
    month = None
    for word in re.findall(r"[0-9]{1,9}|[^\W\d_]{3,}", re.sub(_WEEKDAY, "", date)):
        months = [n for n, start in enumerate(_MONTHS.split(), 1) if re.match(start, word)]
        month = len(parts) if months else month
        parts += [int(word)] if word.isdecimal() else months[:1]
    found = {}
    for order in ("ymd", "dmy", "mdy", "md"):
        if len(order) == len(parts) and month in (None, order.index("m")):
            day = dict(zip(order, parts, strict=True))
            year = day.get("y", 0)
            with suppress(ValueError):
                when = datetime.date(year + 2000 * (year < 100), day["m"], day["d"])
                found[order] = when.toordinal()
    return found


def likely_order(date: str, orders: Collection[str], stated: str = "") -> tuple[str, bool]:
    """Of the `orders` in which `date` is valid, the one to use, and whether that is a guess."""
    days = {ordinals(date).get(order) for order in orders}
    if stated in orders or len(days) == 1:
        return stated if stated in orders else min(orders), False
    if "dmy" in orders and re.search(r"\d\.\d+\.\d", date):
        return "dmy", False
    return min(orders), True


def midnight(date: str, order: str) -> datetime.datetime | None:
    ordinal = ordinals(date).get(order) if "y" in order else None
    return datetime.datetime.fromordinal(ordinal) if ordinal else None


class DateReader:
    """Reads one column, block after block. A cell that is no time becomes NaN.

    With `whole_ms`, the digits after the seconds count milliseconds: 12:00:01:7 is 7 ms past.
    """

    def __init__(self, *, whole_ms: bool = False) -> None:
        self._whole_ms = whole_ms
        self._days: dict[str, int] = {}
        self._last_day: tuple[dict[str, int], int] = ({}, 0)
        self._last_clock = np.nan
        self._turns = 0.0
        self._first_date = ""
        self._orders: set[str] = set()
        self._zone: datetime.tzinfo | None = None

    def date(self, stamp: float, stated_order: str) -> tuple[datetime.datetime | None, str]:
        """The date and time of one of the stamps, and the order of its parts if that is a guess.

        A file with time zones is told in the zone of its first row.
        """
        if not (orders := {order for order in self._orders if "y" in order}):
            return None, ""
        order, guessed = likely_order(self._first_date, orders, stated_order)
        zero = midnight(self._first_date, order)
        assert zero is not None
        when = zero + datetime.timedelta(seconds=stamp)
        if self._zone:
            when = when.replace(tzinfo=datetime.UTC).astimezone(self._zone)
        return when, order * guessed

    def __call__(self, texts: pa.StringArray) -> np.ndarray:
        data, offsets = bytes_of(texts)
        # Cells that differ only in their digits share one match of the patterns.
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data.tobytes().translate(_ZEROED))]
        shapes = pa.Array.from_buffers(pa.string(), len(texts), buffers).dictionary_encode()
        kinds = to_numpy(shapes.indices)
        groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
        seconds = np.full(len(texts), np.nan)
        turn = 0
        for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=False):
            # One character for each byte, so that the match's spans index the bytes.
            if match := _clock(shape.encode().decode("latin-1")):
                cells = np.lib.stride_tricks.sliding_window_view(data, match.end())[offsets[rows]]
                seconds[rows] = self._read(cells, match)
                if len(rows) > len(texts) / 20 and not match["date"].strip("[( "):
                    turn = _DAY_S if match["h"] else 3600
        return self._unwrap(seconds, turn) if turn else seconds

    def _read(self, cells: np.ndarray, match: re.Match[str]) -> np.ndarray:
        def number(group: str) -> np.ndarray:
            digits = cells[:, slice(*match.span(group))] - np.uint8(ord("0"))
            return digits @ 10.0 ** np.arange(digits.shape[1])[::-1]

        seconds = number("s")
        if match["f"]:
            seconds += number("f") / 10 ** (3 if self._whole_ms else len(match["f"]))
        # What is left changes once a minute, so Python can afford to read it.
        cells[:, match.start("s") : max(match.end("s"), match.end("f"))] = ord("0")
        rest = cells.view(f"S{cells.shape[1]}")[:, 0]
        starts = np.flatnonzero(np.r_[True, rest[1:] != rest[:-1]])
        minutes = [self._minute(cells[row].tobytes(), match) for row in starts]
        return seconds + np.repeat(minutes, np.diff(starts, append=len(cells)))

    def _minute(self, cell: bytes, match: re.Match[str]) -> float:
        date, h, m, half, zone = (
            cell[slice(*match.span(group))].decode(errors="replace")
            for group in ("date", "h", "m", "half", "zone")
        )
        minutes = 60 * int(h or 0) + int(m)
        if half:
            minutes = minutes % 720 + 720 * (half[0] in "Pp")
        east = 0
        if zone:
            east = int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:].strip(":") or 0))
        if (
            not self._orders
            and (zone or cell.endswith((b"Z", b"UTC", b"GMT")))
            and abs(east) < 1440
        ):
            self._zone = datetime.timezone(datetime.timedelta(minutes=east))
        minutes -= east
        return 60.0 * minutes + _DAY_S * self._day(date)

    def _day(self, date: str) -> int:
        if date not in self._days:
            if len(self._days) > 4096:
                self._days.clear()
            days, (before, day) = ordinals(date), self._last_day
            steps = {o: days[o] - before[o] for o in days if o in before}
            least = min(steps.values(), key=lambda step: (step < 0, abs(step)), default=0)
            self._days[date] = day + least
            if days:
                self._last_day = days, self._days[date]
            if days and not self._orders:
                self._first_date, self._orders = date, set(days)
            elif least == 1:  # Midnight has shown which part is the day.
                self._orders = self._orders & {o for o in steps if steps[o] == 1} or self._orders
        return self._days[date]

    def _unwrap(self, seconds: np.ndarray, turn: int) -> np.ndarray:
        """Add a day (or an hour, for mm:ss) wherever the clock runs from its end to its start."""
        known = np.flatnonzero(np.isfinite(seconds))
        steps = np.diff(seconds[known], prepend=self._last_clock)
        self._last_clock = seconds[known[-1]]
        turns = turn * np.cumsum((steps < -0.9 * turn).astype(int) - (steps > 0.9 * turn))
        seconds[known] += self._turns + turns
        self._turns += turns[-1]
        return seconds
