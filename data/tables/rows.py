"""The samples of a table, block by block, with the lines they came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...base.errors import InputError
from ..files.source import Block
from ..text.cells import Cells
from .layout import Layout, select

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
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Rows(*map(np.concatenate, pairs))

    @property
    def readable(self) -> np.ndarray:
        return np.isfinite(self.values[:, 0])


@dataclass
class Tally:
    """How many lines had some fault, and the first few of them."""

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
        return " ".join(f"{self.count:,} {noun}{s} {rest} (line{s} {lines}{more})".split())


def after_lines(block: Block, count: int) -> Block:
    return Block(block.data.split(b"\n", count)[-1], block.first_line + count, block.cut)


class RowReader:
    """Without a time column, `Rows.time` counts the rows at the layout's rate."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._time = layout.time.reader() if layout.time else None
        self._slots = self._unreadable = 0
        self.skipped, self.zeros = Tally(), Tally()
        sensors = (layout.accelerometer, layout.gravity, layout.gyroscope)
        self._numbers = {column for sensor in sensors if sensor for column in sensor.columns}
        self._texts = {column for column, _ in layout.rows}
        if layout.time:
            self._texts |= set(layout.time.text_columns)
            self._numbers |= {layout.time.column} - self._texts

    def read(self, blocks: Iterable[Block]) -> Iterator[Rows]:
        for block in blocks:
            if block.data and len(rows := self._rows(block)):
                yield rows

    def _rows(self, block: Block) -> Rows:
        layout = self._layout
        cells = Cells(block.data, layout.dialect, self._numbers, self._texts)
        line = block.first_line + np.arange(cells.rows)
        time = self._time(cells) if self._time else line.astype(float)
        values = cells.stack(layout.accelerometer.columns)
        if layout.gravity:
            values = values + cells.stack(layout.gravity.columns)
        known = np.abs(values) < 1e12
        good = known[:, 0] & known[:, 1] & known[:, 2]
        if block.cut and layout.kind:
            self._refuse_truncated(block, bool(good[-1]), int(line[-1]))
        slots = select(cells, layout.rows)
        if not good.all():
            values[~good] = np.nan
            slots &= self._sort_out(cells, good, known.any(axis=1), time, line)
        self._refuse_endless(good, line)
        if layout.gyroscope:
            values = np.hstack([values, self._gyroscope(cells, time)])
        rows = Rows(time, values, line, np.zeros(cells.rows, bool))
        rows = rows if slots.all() else rows[slots]
        self._drop_zeros(rows)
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
        values = cells.stack(self._layout.gyroscope.columns)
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

    def _drop_zeros(self, rows: Rows) -> None:
        """Loggers write 0, 0, 0 while the sensor is off. That would pass for free fall."""
        x, y, z = rows.values.T[:3]
        zero = (x == 0) & (y == 0) & (z == 0)
        if zero.any() and not self._layout.kind:
            zero &= np.r_[self._slots == 0, zero[:-1]] | np.r_[zero[1:], False]
            self.zeros.add(rows.line[zero])
            rows.values[zero] = np.nan

    def _refuse_truncated(self, block: Block, readable: bool, line: int) -> None:
        before, last = [b"", *block.data.split(b"\n")[-3:-1]][-2:]
        lost_end = before.rstrip().endswith(b";") and not last.rstrip().endswith(b";")
        if last.strip() and (lost_end or not readable):
            raise InputError(
                f"this {self._layout.kind} file is truncated in line {line}; "
                "copy it again, or delete that line to use the rest"
            )

    def _refuse_endless(self, good: np.ndarray, line: np.ndarray) -> None:
        self._unreadable = 0 if good.any() else self._unreadable + len(good)
        if self._unreadable > MOST_UNREADABLE:
            raise InputError(
                f"from line {line[-1] + 1 - self._unreadable} on, over {MOST_UNREADABLE:,} lines "
                "hold no sample; cut the file off there"
            )
