"""Excel and OpenDocument workbooks. A sheet is read as the text that it would be saved as."""

from dataclasses import replace
from pathlib import Path

from ...base.errors import InputError
from ..files.sheets import enter_sheet, is_workbook, sheets
from ..files.source import Block, Source
from ..options import ReadOptions
from . import text
from .base import Format, Signal
from .parts import likeliest, named, several

_MOST_TRIED = 100


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    parts = sheets(source)
    names = [named(list(parts), options.sheet, "sheet")] if options.sheet else list(parts)
    if len(names) > 1:
        # A summary or a chart's data is no candidate. If none is, the largest sheet says why.
        usable = [sheet for sheet in names[:_MOST_TRIED] if _has_samples(parts[sheet], options)]
        largest = max(likeliest(names), key=lambda sheet: parts[sheet].stat().st_size)
        names = likeliest(usable) or [largest]
    if len(names) > 1:
        raise several(names, "sheet")
    enter_sheet(source, names[0], parts[names[0]])
    try:
        return text.read(source, name, options, "row")
    except InputError as error:
        raise InputError(f"sheet '{names[0]}': {error}") from None


def _has_samples(path: Path, options: ReadOptions) -> bool:
    with Source(path.open("rb"), 0) as source:
        blocks = source.blocks()
        try:
            held = [next(blocks, Block(b"", 1))]
            text.find_text_layout("", held, blocks, replace(options, rate=options.rate or 100))
        except InputError:
            return False
    return held[0].data.count(b"\n") > 20


FORMAT = Format("workbook", is_workbook, _read)
