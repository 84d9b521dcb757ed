"""A workbook's sheets as text, for recordings and for labels alike."""

from pathlib import Path

from ...base.errors import InputError, require_extra
from .conversion import convert, refuse_expansion
from .source import Source

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(source: Source) -> bool:
    """.xls by its first bytes; .xlsx, .xlsb and .ods by what their zip holds."""
    marks = {"[Content_Types].xml", "mimetype"}
    return source.head.startswith(_COMPOUND_FILE) or bool(marks & set(source.members))


def sheets(source: Source) -> dict[str, Path]:
    """Each visible sheet that holds anything, by name, as a file of tab-separated UTF-8."""
    require_extra("python_calamine", "loggers")
    if source.members:
        refuse_expansion(sum(info.file_size for info in source.archive().infolist()), "workbook")
    if not (found := convert(source, "workbook", "workbook")):
        raise InputError("this workbook is empty; record or export it again")
    return found


def enter_sheet(source: Source, name: str, path: Path) -> None:
    source.enter(path.open("rb"), path.stat().st_size, name)
