"""Columns that are already numbers or strings, in the place of a block of text."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .arrow import to_numpy
from .cells import Cells, to_numbers

Column: TypeAlias = np.ndarray | pa.StringArray


class ColumnCells(Cells):
    """`columns` have one length and no nulls. A missing number is NaN."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self.rows, self.raw, self.flawless = len(columns[0]), b"", False
        self.whole, self.blank = np.ones(self.rows, bool), np.zeros(self.rows, bool)
        self._numbers = {}

    def numbers(self, column: int) -> np.ndarray:
        if column not in self._numbers:
            cells = self._columns[column]
            with np.errstate(invalid="ignore", over="ignore"):
                values = to_numbers(cells) if isinstance(cells, pa.Array) else cells.astype(float)
            self._numbers[column] = np.where(np.abs(values) < 1e20, values, np.nan)
        return self._numbers[column]

    def texts(self, column: int) -> pa.StringArray:
        if isinstance(cells := self._columns[column], pa.Array):
            return cells
        buffers = [None, pa.py_buffer(self.numbers(column))]
        return pa.Array.from_buffers(pa.float64(), self.rows, buffers).cast(pa.string())

    def empty(self, column: int) -> np.ndarray:
        """A missing number is an empty cell if its row holds another sensor; else a lost sample."""
        if isinstance(cells := self._columns[column], pa.Array):
            return to_numpy(pc.binary_length(cells)) == 0
        missing = np.isnan(self.numbers(column))
        if not missing.any():
            return missing
        return missing & (np.isfinite(self.stack(range(len(self._columns)))).sum(axis=1) > 3)
