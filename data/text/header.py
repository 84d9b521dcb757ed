"""Finds the header among a file's first lines, and puts each name over its column."""

import re
from dataclasses import replace
from itertools import pairwise

from ...base.errors import InputError
from .banner import banner_rate
from .dates import is_clock, is_day
from .dialect import SPACES, WIDEST, Dialect, is_row, is_value, split
from .names import Sensor, is_counter, is_time, is_unit, sensor_of, split_unit, triples

_HEADER_PREFIX = re.compile(r"^[#%/;*\s]*((headers?|columns?|fields?|format)\s*[:,=]\s*)?", re.I)


def with_header(dialect: Dialect, lines: list[str], columns: list[list[str]]) -> Dialect:
    """The header is the last line that names three axes before the samples are under way."""
    rows: list[int] = []
    header = None
    for number, line in enumerate(lines):
        cells = split(line, dialect.separator)
        if cells and is_row(cells) and dialect.narrowest <= len(cells):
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
    for below in range(skip, min(skip + 3, first)):  # Shimmer has another row before its units.
        units = _names(lines[below], dialect)
        if len(units) >= 3 and any(map(is_unit, units)) and not any(map(is_value, units)):
            units = [unit if is_unit(unit) else "" for unit in units] + [""] * len(names)
            pairs = zip(names, units, strict=False)
            names = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
            skip = below + 1
            break
    banner = lines[:header]
    if skip < first and banner_rate(lines[skip:first]):  # A rate may stand under the header too.
        banner, skip = banner + lines[skip:first], first
    if header:
        names = _under_groups(names, split(lines[header - 1], dialect.separator))
    if paired := _with_commas_paired(dialect, names, columns):
        dialect = paired
    else:
        names = _aligned(names, dialect, columns)
    return replace(dialect, skip=skip, names=tuple(names), banner=tuple(banner))


def _is_header(names: list[str], dialect: Dialect) -> bool:
    words = sum(bool(name) and not is_value(name) for name in names)
    sentence = dialect.separator == SPACES and len(names) != dialect.width
    return words >= 3 and not sentence and not all(is_unit(name) for name in names if name)


def _names(line: str, dialect: Dialect) -> list[str]:
    """A header may be a comment, and may be separated otherwise than the rows."""
    if len(line) > 32 * WIDEST or sum(map(line.count, ",;\t|")) > 2 * WIDEST:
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


def _with_commas_paired(
    dialect: Dialect, names: list[str], columns: list[list[str]]
) -> Dialect | None:
    """Some apps separate decimal commas by commas. Two cells for every name leave no doubt."""
    clocks = int(is_clock(columns[0][0]))
    count = len([name for name in names if name]) - clocks
    used = [cells for cells in columns[clocks:] if any(cells)]
    whole = all(re.fullmatch(r"-?\d+", cell) for cells in used[::2] for cell in cells)
    fractions = all(cell.isdecimal() for cells in used[1::2] for cell in cells)
    if not (dialect.separator == "," and len(used) == 2 * count <= 90 and whole and fractions):
        return None
    row = r"(?m)^" + r"([^,\n]*)," * clocks + ",".join([r"(-?\d+),(\d+)"] * count) + ",?$"
    pairs = [rf"\g<{clocks + 2 * n + 1}>.\g<{clocks + 2 * n + 2}>" for n in range(count)]
    joined = ",".join([r"\g<1>"] * clocks + pairs)
    return replace(
        dialect,
        width=clocks + count,
        narrowest=clocks + count,
        decimal_commas=frozenset(),
        rewrite=lambda data: re.sub(row.encode(), joined.encode(), dialect.rewrite(data)),
    )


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
