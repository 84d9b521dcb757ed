"""Rows that a spreadsheet adds below the samples: sums, means and the like."""

import re

import numpy as np

from ..text.cells import Cells

_WORDS = (
    r"(grand |sub-?)?totale?s?|sum|summe|somme|suma|som|gesamt\w*|ergebnis|mean|average|avg"
    r"|mittelwert|moyenne|media|promedio|median|min(imum)?|max(imum)?|st\.?d(ev)?|sd|count"
    r"|итого|合计|合計|総計|平均"
)
_CELL = rf"({_WORDS})[ :.=]*"
_LINE = re.compile(rf"(^|[,;\t| ])\"?{_CELL}\"?([,;\t| ]|$)", re.IGNORECASE)
_MOST = 12
"""Rows at the end of a table that are looked at."""


class Totals:
    """Watches a table's blocks go by. `time_column` is the one that a label would stand in."""

    def __init__(self, time_column: int | None) -> None:
        self._time_column = time_column
        self._sum = np.zeros(3)

    def find(self, cells: Cells, values: np.ndarray, time: np.ndarray, last: bool) -> np.ndarray:
        """The rows of this block that are no samples. `values` is NaN in an unreadable row."""
        found = np.zeros(cells.rows, bool)
        unstamped = np.isnan(time)
        if self._time_column is not None and unstamped.any():
            found = unstamped & cells.matches(self._time_column, f"^{_CELL}$")
        counted = values if cells.flawless else np.nan_to_num(values) * ~found[:, None]
        self._sum += counted.sum(axis=0)
        if last:
            count = min(_MOST, cells.rows)
            labelled = np.array([bool(_LINE.search(line[:999])) for line in cells.tail(count)])
            filled = np.isfinite(values[-count:, 0])
            if len(labelled) == count and not labelled[filled].all():  # Else it is a class's name.
                found[-count:] |= labelled
            trailing = np.logical_and.accumulate((unstamped[-count:] | ~filled)[::-1])[::-1]
            found[-count:] |= filled & (trailing | self._from_sum_on(counted[-count:]))
        return found

    def _from_sum_on(self, tail: np.ndarray) -> np.ndarray:
        """A row of sums needs no label: it equals all the rows before it."""
        before = self._sum - np.cumsum(tail[::-1], axis=0)[::-1]
        size = np.linalg.norm(before, axis=1)
        equal = np.linalg.norm(tail - before, axis=1) < 0.02 * size
        return np.logical_or.accumulate(equal & (size > 10 * np.linalg.norm(tail[0])))
