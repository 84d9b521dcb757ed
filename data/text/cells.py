"""A block of lines as columns of numbers and of text.

Arrow's CSV reader takes a flawless block whole. It cannot say on which line a flaw lies, so any
other block is cut up here, still a column at a time.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from .arrow import bytes_of, strings, take, to_numpy
from .dialect import SPACES, UNIT_SUFFIX, Dialect

_NUMBER = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_SPREADSHEET_ERROR = r'^[\s"]*#([A-Z/0]{3,8}[!?]|N/A|NV|#+[,;\t]+-?[0-9])'
_LINE_FEED = ord("\n")


class Cells:
    """Every line is a row, even a blank one, so a row's index gives its line's number.

    `numbers` and `texts` name the columns that will be asked for, which opens the fast path.
    """

    def __init__(
        self,
        data: bytes,
        dialect: Dialect,
        numbers: Collection[int] = (),
        texts: Collection[int] = (),
    ) -> None:
        self.raw, self._data, self._dialect = data, dialect.rewrite(data), dialect
        self.rows = self._data.count(b"\n")
        self._numbers: dict[int, np.ndarray] = {}
        self._texts: dict[int, pa.StringArray] = {}
        self.flawless = bool(numbers) and self._read_flawless(numbers, texts)

    def numbers(self, column: int) -> np.ndarray:
        """NaN where the cell is no sane number, or the row has too few or too many cells."""
        if column not in self._numbers:
            values = to_numbers(self.texts(column), column in self._dialect.decimal_commas)
            self._numbers[column] = np.where(self.whole & _sane(values), values, np.nan)
        return self._numbers[column]

    def stack(self, columns: Collection[int]) -> np.ndarray:
        return np.stack([self.numbers(column) for column in columns]).T

    def texts(self, column: int) -> pa.StringArray:
        """Trimmed and unquoted; empty where the row is too short."""
        if column not in self._texts:
            cells, first, count = self._split
            wanted = take(cells, np.where(column < count, first + column, len(cells) - 1))
            self._texts[column] = pc.ascii_trim(wanted, " \t\n\"';" + self._dialect.separator)
        return self._texts[column]

    def tail(self, count: int) -> list[str]:
        """The last lines, as the file has them."""
        return [line.decode() for line in self.raw.rsplit(b"\n", count + 1)[:-1][-count:]]

    def empty(self, column: int) -> np.ndarray:
        return np.diff(bytes_of(self.texts(column))[1]) == 0

    def matches(self, column: int, pattern: str) -> np.ndarray:
        return to_numpy(pc.match_substring_regex(self.texts(column), pattern, ignore_case=True))

    @cached_property
    def whole(self) -> np.ndarray:
        """Rows neither cut short nor run together. A remark may follow the last cell."""
        count = self._split[2]
        width = max(self._dialect.width, len(self._dialect.names))
        whole = count >= self._dialect.narrowest
        if (count > width).any():
            whole &= ~self.matches(width, r"^[-+.]?[0-9]")
        return whole

    @cached_property
    def blank(self) -> np.ndarray:
        """Lines that were never meant as samples: empty ones, bare separators and comments."""
        _, first, _ = self._split
        starts = bytes_of(self._split[0])[1][first]
        lines = strings(self._data, np.append(starts, len(self._data)))
        blank = pc.match_substring_regex(lines, r'^[-=\s,;|:"]*([#%@]|//|```|$)')
        return to_numpy(blank) & ~to_numpy(pc.match_substring_regex(lines, _SPREADSHEET_ERROR))

    def _read_flawless(self, numbers: Collection[int], texts: Collection[int]) -> bool:
        dialect = self._dialect
        commas = {column in dialect.decimal_commas for column in numbers}
        if len(commas) > 1 or set(numbers) & set(texts) or max(*numbers, *texts) >= dialect.width:
            return False
        types = {str(c): pa.float64() for c in numbers} | {str(c): pa.string() for c in texts}
        # Arrow lets go of its input on a thread of its own. Memory owned by Python would make that
        # thread wait for the interpreter, which aborts the process if it is exiting.
        copy = pa.allocate_buffer(len(self._data))
        memoryview(copy).cast("B")[:] = self._data
        try:
            table = csv.read_csv(
                pa.BufferReader(copy),
                csv.ReadOptions(
                    column_names=[str(column) for column in range(dialect.width)],
                    use_threads=False,
                    block_size=len(self._data) + 1,
                ),
                csv.ParseOptions(delimiter=dialect.separator),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[],
                    decimal_point="," if commas.pop() else ".",
                ),
            )
        except pa.ArrowInvalid:
            return False
        if table.num_rows != self.rows:
            return False
        values = {column: to_numpy(table[str(column)].combine_chunks()) for column in numbers}
        if not all(_sane(column).all() for column in values.values()):
            return False
        self._numbers = values
        self._texts = {c: pc.ascii_trim(table[str(c)].combine_chunks(), " \t\"'") for c in texts}
        return True

    @cached_property
    def _split(self) -> tuple[pa.StringArray, np.ndarray, np.ndarray]:
        """All cells, then an empty one; and for each row its first cell and how many it has."""
        data = np.frombuffer(self._data, np.uint8)
        if self._dialect.separator == SPACES:
            white = data <= ord(" ")
            marks = white & np.r_[False, ~white[:-1]]
        else:
            marks = data == ord(self._dialect.separator)
        ends = np.flatnonzero(marks | (data == _LINE_FEED))
        last = data[ends] == _LINE_FEED
        if b'"' in self._data:
            quotes = np.searchsorted(np.flatnonzero(data == ord('"')), ends)
            at_line_start = np.maximum.accumulate(np.where(last, quotes, 0))
            outside = (quotes - at_line_start) % 2 == 0
            ends, last = ends[outside], last[outside]
        after = np.flatnonzero(last) + 1
        count = np.diff(after, prepend=0)
        return strings(self._data, np.r_[0, ends + 1, len(data)]), after - count, count


def _sane(values: np.ndarray) -> np.ndarray:
    """Nanoseconds since 1970 are the largest numbers that mean anything here."""
    return np.abs(values) < 1e20


def to_numbers(texts: pa.StringArray, decimal_comma: bool = False) -> np.ndarray:
    """NaN where a text is no number."""
    values = np.full(len(texts), np.nan)
    rows = np.flatnonzero(np.diff(bytes_of(texts)[1]))
    texts = take(texts, rows)
    if decimal_comma:  # Exchange the marks, so that one grammar serves both.
        data, offsets = bytes_of(texts)
        texts = strings(data.tobytes().translate(bytes.maketrans(b".,", b",.")), offsets)
    for attempt in (_as_they_are, _without_ornaments):
        texts = attempt(texts)
        good = to_numpy(pc.match_substring_regex(texts, _NUMBER))
        values[rows[good]] = to_numpy(take(texts, np.flatnonzero(good)).cast(pa.float64()))
        rows, texts = rows[~good], take(texts, np.flatnonzero(~good))
    return values


def _as_they_are(texts: pa.StringArray) -> pa.StringArray:
    return texts


def _without_ornaments(texts: pa.StringArray) -> pa.StringArray:
    """What number formats add: a unit, (1.5) or 1.5- for -1.5, and 1,234 or 1 234."""
    texts = pc.replace_substring_regex(texts, UNIT_SUFFIX + "$", "")
    texts = pc.replace_substring_regex(texts, r"^\((.*)\)$|^(.*)-$", r"-\1\2")
    grouped = pc.match_substring_regex(texts, r"^[-+]?[1-9][0-9]{0,2}([, '][0-9]{3})+(\.[0-9]*)?$")
    return pc.if_else(grouped, pc.replace_substring_regex(texts, "[, ']", ""), texts)
