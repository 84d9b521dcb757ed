"""JSON and JSON Lines, however their samples are nested, flattened into a table."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

from ...base.errors import InputError
from ..files.encoding import find_encoding
from ..files.source import LONGEST_LINE, Source, naming_damage
from ..options import ReadOptions
from ..tables.layout import find_layout
from ..tables.rows import Page, wanted_columns
from ..text.cells import Cells
from ..text.dialect import WIDEST, Dialect
from ..text.labelled import find_labels
from ..text.names import Sensor, axis_names, triples
from .base import Format, Signal
from .table import LAYOUT_ROWS, TableSignal

LARGEST = 1 << 25
"""Characters in a document, which cannot be streamed. JSON Lines has no limit."""
DEEPEST = 32
_LONGEST_VECTOR = 32
_MOST_CELLS = 40_000_000
_START = re.compile(r'\s*(\{\s*"|\[\s*(\{|\[[^\]]*[,\[]))')
_ONE_LINE = str.maketrans('\t\r\n"', "    ")

_Path = tuple[str | int, ...]
"""The keys that lead to a value. Numbers at its end are a vector's length and the place in it."""
_Row = dict[_Path, Any]


def _head_lines(source: Source) -> list[str]:
    if not re.match(rb"[\xef\xbb\xbf\xff\xfe\s\0]*[\[{]", source.head[:200]):
        return []
    text = source.head.decode(find_encoding(source.head), "replace")
    return [line for line in text.splitlines() if line.strip()] if _START.match(text) else []


def _recognises(source: Source) -> bool:
    """Lines of one sample each and no lists are left to the text format, which is faster."""
    lines = _head_lines(source)
    if _is_by_line(lines) and not any("[" in line for line in lines):
        return not find_labels(lines[:-1][-60:])
    return bool(lines)


def _is_by_line(lines: list[str]) -> bool:
    """Whether each line is a document of its own. A logger may have cut the first one short."""
    parsed = [_parsed(line) for line in lines[:9]]
    if len(lines) < 3 or sum(map(bool, parsed)) < 2:
        return False
    return bool(parsed[0]) or not any(
        line.rstrip().endswith((",", "[", "{")) for line in lines[1:9]
    )


def _parsed(line: str) -> Any:
    try:
        return json.loads(line.rstrip().removesuffix(","))
    except (ValueError, RecursionError):
        return None


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    by_line = _is_by_line(_head_lines(source))
    rows = _line_rows(source.text()) if by_line else iter(_document_rows(source.text()))
    head = list(islice(rows, LAYOUT_ROWS))
    paths = list(dict.fromkeys(path for row in head for path in row))
    if not 3 <= len(paths) <= WIDEST or len(head) < 4:
        raise InputError("this JSON holds no list of samples; export the samples as CSV")
    names = tuple(map(_name, paths))
    dialect = Dialect(
        separator="\t",
        width=len(paths),
        narrowest=len(paths),
        names=names,
        banner=tuple(
            f"{p[-1]}: {v}"[:200] for p, v in head[0].items() if p and v == head[-1].get(p)
        ),
    )
    try:
        layout = find_layout(Cells(_as_text(head, paths), dialect), dialect, options)
    except InputError as error:
        raise InputError(f"in this JSON, {error}") from None

    def pages(rows: Iterator[_Row]) -> Iterator[Page]:
        number = 1
        while page := list(islice(rows, LAYOUT_ROWS)):
            yield Page(Cells(_as_text(page, paths), dialect, *wanted_columns(layout)), number)
            number += len(page)

    return TableSignal(name, layout, pages(chain(head, rows)), options, "sample")


def _line_rows(text: IO[str]) -> Iterator[_Row]:
    """A line that is no JSON becomes a row that cannot be read."""
    with naming_damage():
        while line := text.readline(LONGEST_LINE):
            node = _parsed(line)
            unreadable: _Row = {(): "?" * bool(line.strip())}
            yield from _flatten(node, ()) if node else [unreadable]


def _document_rows(stream: IO[str]) -> list[_Row]:
    text = stream.read(LARGEST + 1).strip()
    if len(text) > LARGEST:
        raise InputError(
            f"JSON over {LARGEST >> 20} MB is not read; export the samples as CSV or JSON Lines"
        )
    documents, at, decoder, between = [], 0, json.JSONDecoder(), re.compile(r"[\s,]*")
    try:
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(_from_edge_impulse(document))
            at = gap.end() if (gap := between.match(text, at)) else at
    except (ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:80]
        raise InputError(f"this JSON is broken ({cause}); export it again") from None
    return [row for document in documents for row in _flatten(document, ())]


def _from_edge_impulse(document: Any) -> Any:
    """Edge Impulse lists its columns' names apart from their values."""
    try:
        payload = document["payload"]
        names = [f"{sensor['name']} ({sensor.get('units', '')})" for sensor in payload["sensors"]]
        rows = [dict(zip(names, row, strict=False)) for row in payload["values"]]
        return {"interval_ms": payload["interval_ms"], "": rows}
    except (LookupError, TypeError, AttributeError):
        return document


def _is_plain(node: Any) -> bool:
    return not isinstance(node, list | dict)


def _flatten(node: Any, path: _Path, series: bool = False) -> list[_Row]:
    """The rows in `node`. A short list of numbers is one row, unless it is known as a `series`."""
    if len(path) > DEEPEST:
        raise InputError(f"this JSON is nested over {DEEPEST} deep; export the samples as CSV")
    if isinstance(node, dict) and len(node) > _LONGEST_VECTOR:
        # Samples keyed by their time or number, as databases and pandas write them.
        if all(map(str.isdecimal, node)) and all(map(_is_plain, node.values())):
            node = list(node.values())
        elif all(isinstance(item, dict) for item in node.values()):
            node = [{"": key} | item for key, item in node.items()]
    if isinstance(node, dict):
        return _joined(node, path)
    if not isinstance(node, list):
        return [{path: node}]
    if len(node) <= _LONGEST_VECTOR and not series and all(map(_is_plain, node)):
        return [{(*path, len(node), place): item for place, item in enumerate(node)}]
    return [row for item in node for row in _flatten(item, (*path, ""))]


def _joined(node: dict[str, Any], path: _Path) -> list[_Row]:
    """An object's single values stand in every row, beside its lists, which stand side by side."""
    single: _Row = {}
    lists: list[list[_Row]] = []
    keys = [key for key, item in node.items() if isinstance(item, list)]
    series = len(keys) >= 3 and bool(triples(keys))
    for key, item in node.items():
        if _is_plain(item):
            single[*path, key] = item
        elif len(rows := _flatten(item, (*path, key), series)) == 1:
            single |= rows[0]
        elif rows:
            lists.append(rows)
    if not lists:
        return [single]
    if len({len(rows) for rows in lists}) > 1:
        lists = _of_the_accelerometer(lists)
    if len(lists[0]) * (len(single) + len(lists)) > _MOST_CELLS:
        raise InputError("this JSON makes too large a table; export the samples as CSV")
    for rows in lists[1:]:
        for row, other in zip(lists[0], rows, strict=True):
            row |= other
    return [single | row for row in lists[0]]


def _of_the_accelerometer(lists: list[list[_Row]]) -> list[list[_Row]]:
    """Lists of different lengths cannot stand side by side, so the other sensors' are left out."""
    ranks = {}
    for length in {len(rows) for rows in lists}:
        names = [_name(path) for rows in lists if len(rows) == length for path in rows[0]]
        bare = Sensor.UNNAMED if names.count("") >= 3 else Sensor.OTHER
        ranks[length] = min([bare, *(triple.sensor for triple in triples(names[:WIDEST]))])
    best = [length for length, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1 and min(ranks.values()) <= Sensor.UNNAMED:
        raise InputError("this JSON holds several lists of samples; keep only one in each file")
    return [rows for rows in lists if len(rows) == max(best)]


def _name(path: _Path) -> str:
    """The last two keys, as in 'ArrayAcc.x'."""
    name = ".".join([key for key in path if key and isinstance(key, str)][-2:])
    if len(path) >= 2 and isinstance(count := path[-2], int) and isinstance(path[-1], int):
        return axis_names(name, count)[path[-1]] if name else ""
    return name


def _as_text(rows: Iterable[_Row], paths: list[_Path]) -> bytes:
    def cell(value: Any) -> str:
        return value[:64].translate(_ONE_LINE) if isinstance(value, str) else str(value)[:64]

    lines = (
        row[()] if () in row else "\t".join([cell(row.get(path, "")) for path in paths])
        for row in rows
    )
    return "\n".join([*map(str, lines), ""]).encode(errors="replace")


FORMAT = Format("JSON", _recognises, _read)
