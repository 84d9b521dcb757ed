"""How a file's lines are to be cut into cells, and where its header and its samples begin."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from ..golden.errors import InputError
from .dates import is_clock, is_day
from .labelled import find_labels
from .names import Sensor, is_counter, is_time, is_unit, sensor_of, split_unit, triples

WIDEST = 2000
"""Columns."""
LONGEST_BANNER = 1000
"""Lines."""
SPACES = " "
"""As a separator: any run of spaces and tabs."""

_SAMPLED = 60
UNIT_SUFFIX = r" ?(?:[mun]?s|sec|m?g|m/s\^?2)"
_NUMBER = re.compile(
    r"[-+(]?(?:\d+(?:[.,' ]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?[-)]?"
    + f"(?:{UNIT_SUFFIX})?"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEADER_PREFIX = re.compile(r"^[#%/;*\s]*((headers?|columns?|fields?|format)\s*[:,=]\s*)?", re.I)
_MONITOR_STAMP = re.compile(r"\d\d:\d\d:\d\d\.\d{3} -> ")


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


def find_dialect(head: bytes) -> Dialect:
    lines = _lines(head)
    filled = [line for line in lines if line.strip()]
    if not filled:
        raise InputError("the file is empty; record or export it again")
    sample = [line for line in filled[:: len(filled) // _SAMPLED + 1] if len(line) < 32 * WIDEST]
    # Neighbours, not `sample`: a sketch may print each sensor on its own line, in strict turn.
    if labels := find_labels(filled[-_SAMPLED:]):
        width = len(labels.names)
        skip = next(n for n, line in enumerate(lines) if labels.pattern.fullmatch(line.encode()))
        return Dialect(
            separator=",",
            width=width,
            narrowest=width,
            skip=skip,
            names=labels.names,
            banner=tuple(lines[:skip]),
            rewrite=labels.rewrite,
        )
    if (table := _find_table(head, sample)) is None:
        raise InputError(_why_no_table(filled))
    return table


def _lines(head: bytes) -> list[str]:
    return [line.decode() for line in head.split(b"\n", 2 * LONGEST_BANNER)[:-1]]


def _why_no_table(lines: list[str]) -> str:
    if lines[0].lstrip().startswith(("{", "[", "<")):
        return "it is JSON or markup, not a table of samples; export the samples as CSV"
    if len(lines[-1]) >= 32 * WIDEST:
        return "its lines are too long to be samples; a recording has one sample on each line"
    if any(triples(split(lines[-1], separator)) for separator in ",;\t "):
        return "it has a header but no samples; record or export it again"
    return (
        "no accelerometer columns: no rows of three or more numbers were found; "
        "export x, y and z as CSV"
    )


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, trimmed and unquoted."""
    if separator == SPACES:
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _is_value(cell: str) -> bool:
    return len(cell) < 65 and bool(_NUMBER.fullmatch(cell) or is_clock(cell) or is_day(cell))


def _is_row(cells: list[str]) -> bool:
    return sum(map(_is_value, cells)) >= 3 and not cells[0].startswith(("#", "%", "//"))


def _find_table(head: bytes, sample: list[str]) -> Dialect | None:
    choices = []
    for separator in ("\t", ";", ",", "|", SPACES):
        rewrite = _tidier(sample, separator)
        lines = rewrite("\n".join([*sample, ""]).encode()).decode().split("\n")
        rows = [cells for line in lines if _is_row(cells := split(line, separator) or [""])]
        junk = sum(len(cell) for row in rows for cell in row if not _is_value(cell))
        choices.append((separator, rewrite, rows, junk))
    most = max(len(rows) for _, _, rows, _ in choices)
    if not most:
        return None
    # Spaces also stand inside dates and labels, so they separate only if nothing else does.
    separator, rewrite, rows, _ = min(
        (choice for choice in choices if len(choice[2]) > most / 2),
        key=lambda choice: (choice[0] == SPACES, choice[3] / len(choice[2])),
    )
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > WIDEST:
        raise InputError(f"it has {width:,} columns; a recording has one sample on each line")
    rows = [row for row in rows if len(row) == width]
    columns = [[row[column] for row in rows] for column in range(width)]
    steady = [c for c in range(width) if sum(map(_is_value, columns[c])) > 0.9 * len(rows)]
    dialect = Dialect(
        separator=separator,
        width=width,
        narrowest=max(steady, default=2) + 1,
        decimal_commas=_decimal_commas(columns, separator),
        rewrite=rewrite,
    )
    return _with_header(dialect, _lines(rewrite(head)), columns)


def _tidier(sample: list[str], separator: str) -> Callable[[bytes], bytes]:
    """Undo what most lines have around their cells: brackets, a final semicolon, an arrow."""

    def mostly(pattern: str | re.Pattern[str]) -> bool:
        return sum(bool(re.match(pattern, line)) for line in sample) > len(sample) / 2

    changes = []
    if mostly(_MONITOR_STAMP):
        changes += [(" -> ", separator)]
    if mostly(r"[^()\[\]]{0,20}[(\[][^()\[\]]*[)\]],?\s*$"):
        changes += [(bracket, "") for bracket in "()[]"]
    if separator != ";" and mostly(r"[^;]*;\s*$"):
        changes += [(";", "")]
    if separator == ";" and mostly(r"[^;\t]*\d,\d+, +-?\d+,\d+, +-?\d+,\d[^;\t]*$"):
        changes += [(", ", ";")]  # Decimal commas, told from the others by a space.
    if separator != SPACES and mostly(r'"[^"]*("".*)?"[\s,;]*$') and not mostly('.*[^"]"[,;\t]"'):
        changes += [('"', "")]  # A spreadsheet took each line for one cell.

    def rewrite(data: bytes) -> bytes:
        for old, new in changes:
            data = data.replace(old.encode(), new.encode())
        return data

    return rewrite


def _decimal_mark(cell: str) -> str:
    """The mark that this number shows to be the decimal one: none for 12 or 1,234."""
    marks = re.findall(r"[.,]", cell)
    if not marks or _GROUPED.fullmatch(cell):
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def _decimal_commas(columns: list[list[str]], separator: str) -> frozenset[int]:
    """Each column decides for itself if it can, for apps mix the two marks. Else the file does."""
    numbers = [[c for c in cells if len(c) < 65 and _NUMBER.fullmatch(c)] for cells in columns]
    votes = [Counter(filter(None, map(_decimal_mark, cells))) for cells in numbers]
    overall = sum(votes, Counter[str]())
    if not overall:
        # Only whole numbers and the likes of 1,234: beside 987 that is a thousand.
        every = [cell for cells in numbers for cell in cells]
        mixed = any(len({c.lstrip("-").isdecimal() for c in cells}) > 1 for cells in numbers)
        commas, points = (any(mark in cell for cell in every) for mark in ",.")
        overall[","] = points if mixed else commas
    return frozenset(
        column
        for column, vote in enumerate(votes)
        if (vote or overall)[","] > (vote or overall)["."]
    )


def _with_header(dialect: Dialect, lines: list[str], columns: list[list[str]]) -> Dialect:
    """The header is the last line that names three axes before the samples are under way."""
    rows: list[int] = []
    header = None
    for number, line in enumerate(lines):
        cells = split(line, dialect.separator)
        if cells and _is_row(cells) and dialect.narrowest <= len(cells):
            rows.append(number)
            if len(rows) > 8:
                break
        elif triples(names := _names(line, dialect)) and len(names) >= min(4, dialect.narrowest):
            header, rows = number, []
    first = rows[0] if rows else len(lines)
    if header is None:
        above = [n for n in range(first) if re.search(r"\w", lines[n])][-2:]
        fits = [n for n in above if dialect.narrowest <= len(_names(lines[n], dialect))]
        fits = [n for n in fits if _is_header(_names(lines[n], dialect), dialect)]
        if not fits:
            return replace(dialect, skip=first, banner=tuple(lines[:first]))
        header = fits[-1]
    names, skip = _names(lines[header], dialect), header + 1
    if skip < first and sum(map(is_unit, units := _names(lines[skip], dialect))) >= 3:
        units += [""] * len(names)
        pairs = zip(names, units, strict=False)
        names = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
        skip += 1
    if header:
        names = _under_groups(names, split(lines[header - 1], dialect.separator))
    names = _aligned(names, dialect, columns)
    return replace(dialect, skip=skip, names=tuple(names), banner=tuple(lines[:header]))


def _is_header(names: list[str], dialect: Dialect) -> bool:
    words = sum(bool(name) and not _is_value(name) for name in names)
    sentence = dialect.separator == SPACES and len(names) != dialect.width
    return words >= 3 and not sentence and not all(is_unit(name) for name in names if name)


def _names(line: str, dialect: Dialect) -> list[str]:
    """A header may be a comment, and may be separated otherwise than the rows."""
    if len(line) > 64 * WIDEST:
        return []
    if not line.startswith(dialect.separator) or dialect.separator == SPACES:
        line = _HEADER_PREFIX.sub("", line)
    choices = [split(line, dialect.separator)]
    if dialect.separator == SPACES:
        choices += [re.split(r"\t+| {2,}", line.strip()), re.findall(r"\S+(?: [(\[]\S+)?", line)]
    choices += [split(line, other) for other in ",;\t "]
    if dialect.separator != SPACES and len(choices[0]) >= 3:
        return choices[0]
    return next((names for names in choices if len(names) == dialect.width), choices[0])


def _under_groups(names: list[str], groups: list[str]) -> list[str]:
    """Put 'Gyroscope' from the line above before the bare X, Y and Z that it spans."""
    sensors = [sensor_of(*split_unit(group)) for group in groups[:WIDEST]]
    if len(groups) < 3 or all(sensor == Sensor.UNNAMED for sensor in sensors[1:] or sensors):
        return names
    joined, group = [], ""
    for name, above in zip(names, groups + [""] * len(names), strict=False):
        group = above or group
        joined.append(f"{group} {name}".strip() if len(split_unit(name)[0]) <= 1 else name)
    return joined if len(triples(joined)) >= len(triples(names)) else names


def _aligned(names: list[str], dialect: Dialect, columns: list[list[str]]) -> list[str]:
    """Mend a header whose names do not stand over their columns."""
    if names and is_clock(names[0]):
        names[0] = "time received"
    used = [column for column, cells in enumerate(columns) if any(cells)]
    given = [name for name in names if name]
    spare = used[-1] + 1 - len(names)
    if spare <= 0:
        return names
    if len(given) == len(used):  # Doubled tabs.
        placed = dict(zip(used, given, strict=True))
        return [placed.get(column, "") for column in range(dialect.width)]
    whole = all(re.fullmatch(r"-?\d*", cell) or is_clock(cell) for c in columns for cell in c)
    if dialect.separator == "," and spare >= 3 and whole:
        raise InputError(
            f"the header has {len(names)} names but the rows have {dialect.width} cells, as when "
            "commas are both separator and decimal mark; export with semicolons or decimal points"
        )
    first = columns[0]
    numbered = all(cell.isdecimal() for cell in first) and _ascends(first)
    if spare == 1 and is_day(first[0]) and is_clock(columns[1][0]):
        return ["date", *names]
    if spare == 1 and is_clock(first[0]) and not is_time(names[0]):
        return ["time", *names]
    claimed = (is_time(names[0]) or is_counter(names[0])) and not _ascends(columns[1])
    if spare == 1 and numbered and not claimed:
        return ["", *names]  # R leaves its row numbers unnamed.
    return names


def _ascends(cells: list[str]) -> bool:
    try:
        return all(a < b for a, b in pairwise(map(float, cells)))
    except ValueError:
        return all(map(is_clock, cells))
