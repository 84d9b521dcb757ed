"""Works out a file's dialect from its first block: the separator and the decimal marks."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ...base.errors import InputError
from .banner import spelt_out
from .dialect import NUMBER, SPACES, WIDEST, Dialect, is_row, is_value, split
from .header import with_header
from .labelled import find_labels
from .names import triples

LONGEST_BANNER = 2000
"""Lines."""
_SAMPLED = 60
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BRACKETED_STAMP = r"(?m)^ *\[ *(\d[-\d:.T/ ]{0,30}?) ?([mun]?s|μs|sec)? *\] *(?:->|:)? *"
_LABEL = r"([A-Za-z_]\w*: *)?"
_MONITOR_STAMP = re.compile(r"\d\d:\d\d:\d\d\.\d{3} -> ")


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
    # Later rows may show what the first do not, such as their decimal mark.
    later = _later_lines(head)
    table = _find_table(head, sample)
    if (not table or table.skip > LONGEST_BANNER) and later and _find_table(head, later):
        raise InputError(
            f"the banner is too long: no samples start in the first {LONGEST_BANNER:,} lines; "
            "delete the lines above the header"
        )
    if table is None:
        raise InputError(_why_no_table(filled))
    return replace(table, decimal_commas=_marks_with(later, sample, table))


def _lines(head: bytes) -> list[str]:
    return spelt_out([line.decode() for line in head.split(b"\n", LONGEST_BANNER + 50)[:-1]])


def _later_lines(head: bytes) -> list[str]:
    """Some lines from all over the block, if it goes on beyond those that `_lines` gives."""
    rest = head.split(b"\n", LONGEST_BANNER + 50)[-1]
    starts = {rest.rfind(b"\n", 0, len(rest) * n // 20) + 1 for n in range(20)} if rest else ()
    lines = (rest[start : rest.index(b"\n", start)] for start in sorted(starts))
    return [line.decode() for line in lines if len(line) < 32 * WIDEST]


def _marks_with(later: list[str], sample: list[str], table: Dialect) -> frozenset[int]:
    if table.decimal_commas or not any("," in line for line in later):
        return table.decimal_commas
    lines = table.rewrite("\n".join([*sample, *later, ""]).encode()).decode().split("\n")
    rows = [cells for line in lines if len(cells := split(line, table.separator)) == table.width]
    columns = [list(cells) for cells in zip(*filter(is_row, rows), strict=True)]
    return _decimal_commas(columns, table.separator)


def _why_no_table(lines: list[str]) -> str:
    if len(lines[-1]) >= 32 * WIDEST:
        return "its lines are too long to be samples; a recording has one sample on each line"
    if any(triples(split(lines[-1], separator)) for separator in ",;\t "):
        return "it has a header but no samples; record or export it again"
    return (
        "no accelerometer columns: no rows of three or more numbers were found; "
        "export x, y and z as CSV"
    )


def _find_table(head: bytes, sample: list[str]) -> Dialect | None:
    choices = []
    for separator in ("\t", ";", ",", "|", SPACES):
        rewrite = _tidier(sample, separator)
        lines = rewrite("\n".join([*sample, ""]).encode()).decode().split("\n")
        rows = [cells for line in lines if is_row(cells := split(line, separator) or [""])]
        junk = sum(len(cell) for row in rows for cell in row if not is_value(cell))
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
    steady = [c for c in range(width) if sum(map(is_value, columns[c])) > 0.9 * len(rows)]
    dialect = Dialect(
        separator=separator,
        width=width,
        narrowest=max(steady, default=2) + 1,
        decimal_commas=_decimal_commas(columns, separator),
        rewrite=rewrite,
    )
    dialect = with_header(dialect, _lines(rewrite(head)), columns)
    if (unit := _stamp_unit(sample)) is not None:
        names = dialect.names[len(dialect.names) >= width :]
        dialect = replace(dialect, names=(f"time ({unit})" if unit else "time", *names))
    return dialect


def _stamp_unit(sample: list[str]) -> str | None:
    """The unit of the stamp, as in '[1530 ms]', if most lines start with one; else None."""
    stamps = [m for line in sample if (m := re.match(_BRACKETED_STAMP + r"\S", line[:200]))]
    lone = [m for m in stamps if len(m[1].split()) == 1 or ":" in m[1]]
    return lone[0][2] or "" if len(lone) > len(sample) / 2 else None


def _tidier(sample: list[str], separator: str) -> Callable[[bytes], bytes]:
    """Undo what most lines have around their cells: brackets, a final semicolon, an arrow."""

    def mostly(pattern: str | re.Pattern[str]) -> bool:
        short = (line for line in sample if len(line) < 2000)
        return sum(bool(re.match(pattern, line)) for line in short) > len(sample) / 2

    changes = []
    if mostly(_MONITOR_STAMP):
        changes += [(" -> ", separator)]
    stamp = None
    if _stamp_unit(sample) is not None:
        # The label stays, in a cell of its own: it may say which sensor a line is from.
        labelled = mostly(_BRACKETED_STAMP + _LABEL[:-1])
        stamp = re.compile((_BRACKETED_STAMP + _LABEL * labelled).encode())
        cells = separator.join([r"\1", *[r"\3"] * labelled, ""]).encode()
    elif mostly(r"[^()\[\]]{0,20}[(\[][^()\[\]]*[)\]],?\s*$"):
        changes += [(bracket, "") for bracket in "()[]"]
    # Cells are trimmed of it anyway, but this keeps them on the fast path.
    if separator != ";" and mostly(r"[^;]*;\s*$"):
        changes += [(";", "")]
    if separator == ";" and mostly(r"[^;\t]*\d,\d+, +-?\d+,\d+, +-?\d+,\d[^;\t]*$"):
        changes += [(", ", ";")]  # Decimal commas, told from the others by a space.
    if separator != SPACES and mostly(r'"[^"]*("".*)?"[\s,;]*$') and not mostly('.*[^"]"[,;\t]"'):
        changes += [('"', "")]  # A spreadsheet took each line for one cell.

    def rewrite(data: bytes) -> bytes:
        if stamp:
            data = stamp.sub(cells, data)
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
    numbers = [[c for c in cells if len(c) < 65 and NUMBER.fullmatch(c)] for cells in columns]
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
