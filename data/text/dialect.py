"""How a file's lines are cut into cells, and what its columns are called."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass

from .dates import is_clock, is_day

WIDEST = 2000
"""Columns."""
SPACES = " "
"""As a separator: any run of spaces and tabs."""

UNIT_SUFFIX = r" ?(?:[mun]?s|sec|m?g|m/s\^?2)"
NUMBER = re.compile(
    r"[-+(]?(?:\d+(?:[.,' ]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?[-)]?"
    + f"(?:{UNIT_SUFFIX})?"
)


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """`rewrite` turns a block into plain separated cells, line for line.

    A row has `width` cells, of which the first `narrowest` cannot be left out.
    """

    separator: str
    width: int
    narrowest: int
    skip: int = 0
    names: tuple[str, ...] = ()
    banner: tuple[str, ...] = ()
    decimal_commas: frozenset[int] = frozenset()
    rewrite: Callable[[bytes], bytes] = bytes

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def title(self, *columns: int) -> str:
        """The columns as a user knows them."""
        if all(self.name(column) for column in columns):
            return ", ".join(f"'{self.name(column)[:60]}'" for column in columns)
        return f"column{'s' * (len(columns) > 1)} " + ", ".join(str(c + 1) for c in columns)


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, trimmed and unquoted."""
    if separator == SPACES:
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip(" \t\"';") for cell in cells]


def is_value(cell: str) -> bool:
    return len(cell) < 65 and bool(NUMBER.fullmatch(cell) or is_clock(cell) or is_day(cell))


def is_row(cells: list[str]) -> bool:
    return sum(map(is_value, cells)) >= 3 and not cells[0].startswith(("#", "%", "//"))
