"""Delimited text, and lines that label their own values. Whatever no other format claims."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ...base.errors import InputError
from ..files.source import Block, Source
from ..options import ReadOptions
from ..sets.registry import named_layout, published_layout
from ..sets.urfall import URFALL_NAME
from ..tables.layout import Layout, find_layout
from ..tables.rows import Page, after_lines, wanted_columns
from ..text.causes import refuse_actigraph_epochs, refuse_by_cause
from ..text.cells import Cells
from ..text.dialect import Dialect
from ..text.sniffer import find_dialect
from ..timing.segments import FEWEST_ROWS
from .base import Format, Signal
from .table import LAYOUT_ROWS, TableSignal

_MOST_IDLE_BLOCKS = 16
_FEWEST_IDLE_ROWS = 100


def read(source: Source, name: str, options: ReadOptions, place: str = "line") -> Signal:
    blocks = source.blocks()
    held = [next(blocks, Block(b"", 1))]
    layout = find_text_layout(name, held, blocks, options)
    held[0] = after_lines(held[0], layout.dialect.skip)
    numbers, texts = wanted_columns(layout)
    pages = (
        Page(Cells(block.data, layout.dialect, numbers, texts), block.first_line, block.cut)
        for block in chain(iter(held), blocks)
        if block.data
    )
    return TableSignal(name, layout, pages, options, place)


def find_text_layout(
    name: str, held: list[Block], blocks: Iterator[Block], options: ReadOptions
) -> Layout:
    """`held` has the first block, and gains any others that have to be looked at."""
    head = held[0].data
    if layout := published_layout(head, options):
        return layout
    try:
        dialect = find_dialect(head)
        if layout := named_layout(name, dialect, options):
            return layout
        if (awake := _without_idle_rows(dialect, held, blocks)) is not None:
            dialect = replace(find_dialect(head := awake), skip=dialect.skip)
        lines = head.split(b"\n", dialect.skip + LAYOUT_ROWS)[dialect.skip : -1]
        if sum(bool(line.strip()) for line in lines) < FEWEST_ROWS:
            raise InputError("it holds too few samples to be a recording; is it truncated?")
        refuse_actigraph_epochs(dialect.banner, [line.decode() for line in lines[:200]])
        layout = find_layout(Cells(b"\n".join([*lines, b""]), dialect), dialect, options)
    except InputError as error:
        if not re.search("hexadecimal|epoch counts", str(error)):
            refuse_by_cause(head)
        raise
    return replace(layout, kind="UR Fall") if URFALL_NAME.fullmatch(name) else layout


def _without_idle_rows(
    dialect: Dialect, held: list[Block], blocks: Iterator[Block]
) -> bytes | None:
    """The header and the first true samples, if hours of zeros may stand between them.

    Rows of zeros show neither the decimal mark nor which columns hold the accelerometer.
    """
    mark = re.escape(dialect.separator)
    zero = r' *"?-?0(?:[.,]0+)?"? *'
    row = rf"(?:[^{mark}\n]*{mark}){{0,2}}(?:{zero}{mark}){{2,}}{zero}{mark}?\n"
    idle = re.compile(f"(?:{row})*+".encode())
    rows = after_lines(held[0], dialect.skip).data
    above, zeros = held[0].data[: len(held[0].data) - len(rows)], 0
    while match := idle.match(rows):
        zeros += rows.count(b"\n", 0, match.end())
        rest = rows[match.end() :]
        if zeros < _FEWEST_IDLE_ROWS:
            break
        following = next(blocks, None) if len(held) < _MOST_IDLE_BLOCKS else None
        held += [following] if following else []
        if rest.count(b"\n") >= FEWEST_ROWS:
            return above + rest + (following.data if following else b"")
        if not following:
            break
        rows = rest + following.data
    return None


FORMAT = Format("text", lambda source: True, read)
