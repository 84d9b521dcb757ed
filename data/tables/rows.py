"""The samples of a table, block by block, with the lines they came from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ..files.source import Block
from ..text.cells import Cells
from .layout import Layout, select
from .totals import Totals

MOST_UNREADABLE = 1_000_000
"""Lines in a row. Past that the rest is taken to be no recording."""


@dataclass
class Rows:
    """`values` has the accelerometer's three columns, then perhaps the gyroscope's.

    A row that could not be read keeps its place in time, with NaN values. `restart` marks a row at
    which the file's clock started again.
    """

    time: np.ndarray
    values: np.ndarray
    line: np.ndarray
    restart: np.ndarray

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | np.ndarray) -> "Rows":
        return Rows(self.time[rows], self.values[rows], self.line[rows], self.restart[rows])

    def __add__(self, other: "Rows") -> "Rows":
        return Rows.joined([self, other])

    @staticmethod
    def joined(parts: "Sequence[Rows]") -> "Rows":
        """A copy of `parts`, end to end."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return Rows(*map(np.concatenate, fields))

    @property
    def readable(self) -> np.ndarray:
        return np.isfinite(self.values[:, 0])


@dataclass
class Tally:
    """How many rows had some fault, and the numbers of the first few, which count `place`s."""

    place: str = "line"
    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, lines: np.ndarray) -> None:
        self.count += len(lines)
        self.first = sorted(self.first + lines[:5].tolist())[:5]

    def say(self, noun: str, rest: str = "") -> str:
        """As in: 2 rows that could not be read (lines 7, 19)."""
        s = "s" * (self.count > 1)
        more = ", ..." * (self.count > len(self.first))
        lines = ", ".join(map(str, self.first))
        return " ".join(f"{self.count:,} {noun}{s} {rest} ({self.place}{s} {lines}{more})".split())


def after_lines(block: Block, count: int) -> Block:
    return Block(block.data.split(b"\n", count)[-1], block.first_line + count, block.cut)


def drop_zeros(rows: Rows, zeros: Tally, first: bool) -> None:
    """Loggers write 0, 0, 0 while the sensor is off. That would pass for free fall."""
    x, y, z = rows.values.T[:3]
    zero = (x == 0) & (y == 0) & (z == 0)
    if zero.any():
        zero &= np.r_[first, zero[:-1]] | np.r_[zero[1:], False]
        zeros.add(rows.line[zero])
        rows.values[zero] = np.nan


class Page(NamedTuple):
    """Some rows of a table. `cut` says that the file ends inside the last of them."""

    cells: Cells
    first_line: int
    cut: bool = False


def wanted_columns(layout: Layout) -> tuple[set[int], set[int]]:
    """The columns that will be read as numbers, and as text."""
    sensors = (layout.accelerometer, layout.gravity, layout.gyroscope)
    numbers = {column for sensor in sensors if sensor for column in sensor.columns}
    texts = {column for column, _ in layout.rows}
    if layout.time:
        texts |= set(layout.time.text_columns)
        numbers |= {layout.time.column} - texts
    return numbers, texts


class RowReader:
    """Without a time column, `Rows.time` counts the rows at the layout's rate."""

    def __init__(self, layout: Layout, place: str) -> None:
        self._layout, self._place = layout, place
        self.time = layout.time.reader() if layout.time else None
        self._totals = Totals(layout.time.column if layout.time else None)
        self._slots = self._unreadable = 0
        self.skipped, self.zeros, self.totals = Tally(place), Tally(place), Tally(place)

    def read(self, pages: Iterable[Page]) -> Iterator[Rows]:
        filled = (page for page in pages if page.cells.rows)
        page = next(filled, None)
        while page:
            following = next(filled, None)
            if len(rows := self._rows(page, last=following is None)):
                yield rows
            page = following

    def _rows(self, page: Page, last: bool) -> Rows:
        layout, cells = self._layout, page.cells
        line = page.first_line + np.arange(cells.rows)
        time = self.time(cells) if self.time else line.astype(float)
        values = cells.stack(layout.accelerometer.columns)
        if layout.gravity:
            values = values + cells.stack(layout.gravity.columns)
        known = np.abs(values) < 1e12
        good = known[:, 0] & known[:, 1] & known[:, 2]
        if page.cut and layout.kind:
            self._refuse_truncated(cells, bool(good[-1]), int(line[-1]))
        slots = select(cells, layout.rows)
        values[~good] = np.nan
        totals = np.zeros(cells.rows, bool)
        if not layout.kind:
            totals = self._totals.find(cells, values, time, last)
            self.totals.add(line[totals])
        if not good.all():
            slots &= self._sort_out(cells, good | totals, known.any(axis=1), time, line)
        slots &= ~totals
        self._refuse_endless(good, line)
        if layout.gyroscope:
            values = np.hstack([values, self._gyroscope(cells, time)])
        rows = Rows(time, values, line, np.zeros(cells.rows, bool))
        rows = rows if slots.all() else rows[slots]
        if not layout.kind:
            drop_zeros(rows, self.zeros, first=self._slots == 0)
        if layout.rate:
            rows.time = (self._slots + np.arange(len(rows))) / layout.rate
        self._slots += len(rows)
        return rows

    def _sort_out(
        self, cells: Cells, good: np.ndarray, partly: np.ndarray, time: np.ndarray, line: np.ndarray
    ) -> np.ndarray:
        """Note the lines that are at fault, and return the rows that stand for a sample."""
        layout, axes = self._layout, self._layout.accelerometer.columns
        meant = ~cells.blank
        if layout.sparse:
            meant &= ~(np.all([cells.empty(axis) for axis in axes], axis=0) & cells.whole)
        if layout.rows:
            meant &= select(cells, layout.rows) | (cells.matches(0, "^[0-9]") & ~cells.whole)
        self.skipped.add(line[meant & ~good])
        if layout.time:
            return meant & (good | np.isfinite(time))
        # With no stamps to go by, a garbled sample still took its turn. A message did not.
        garbled = partly | cells.matches(axes[0], r"^[-+.]?([0-9]|nan|inf|ovf)")
        return meant & garbled

    def _gyroscope(self, cells: Cells, time: np.ndarray) -> np.ndarray:
        """Its reading at every row, for it may have rows of its own."""
        assert self._layout.gyroscope is not None
        values = cells.stack(self._layout.gyroscope.columns) * self._layout.gyroscope_signs
        good = (np.abs(values) < 1e12).all(axis=1) & select(cells, self._layout.gyroscope_rows)
        if good.all():
            return values
        rows = np.flatnonzero(good & np.isfinite(time))
        if len(rows) < cells.rows / 100:
            raise InputError(
                "the model needs a gyroscope, and this file holds too few of its readings; "
                "use another file or another model"
            )
        rows = rows[np.argsort(time[rows], kind="stable")]
        between = [np.interp(np.nan_to_num(time), time[rows], axis) for axis in values[rows].T]
        return np.where(good[:, None], values, np.transpose(between))

    def _refuse_truncated(self, cells: Cells, readable: bool, line: int) -> None:
        before, last = ["", *cells.tail(2)][-2:]
        lost_end = before.rstrip().endswith(";") and not last.rstrip().endswith(";")
        if last.strip() and (lost_end or not readable):
            raise InputError(
                f"this {self._layout.kind} file is truncated in line {line}; "
                "copy it again, or delete that line to use the rest"
            )

    def _refuse_endless(self, good: np.ndarray, line: np.ndarray) -> None:
        self._unreadable = 0 if good.any() else self._unreadable + len(good)
        if self._unreadable > MOST_UNREADABLE:
            raise InputError(
                f"from {self._place} {line[-1] + 1 - self._unreadable} on, over "
                f"{MOST_UNREADABLE:,} {self._place}s hold no sample; cut the file off there"
            )
