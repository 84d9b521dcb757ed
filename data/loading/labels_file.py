"""labels.csv, which makes a folder of a user's own recordings a data set."""

import csv
import io
import logging
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath

from ...base.errors import InputError
from ..files.folders import File
from ..files.source import plain
from ..options import ReadOptions
from ..sets.base import Entry, age_group

log = logging.getLogger(__name__)

LABELS_NAME = re.compile(r"labels\.(csv|tsv|txt)", re.IGNORECASE)
FORMAT = "the columns file and fall (yes or no), and if known wearer, activity, impact_s and age"
LARGEST = 1 << 25

_HEADINGS = {
    "file": "file|filename|filepath|path|recording",
    "fall": "fall|isfall|fell|label|class|kind",
    "wearer": "(wearer|subject|person|participant|user)(id)?",
    "activity": "activity",
    "impact_s": "(impact|falltime)(time)?(s|sec|seconds)?",
    "age": "age|agegroup",
    "rate": "rate|ratehz",
    "units": "units?",
    "columns": "columns",
}
_YES = re.compile(r"1([.,]0*)?|y|yes|true|fall|falls")
_NO = re.compile(r"0([.,]0*)?|n|no|false|adl|daily|normal|(no|non|not|nota)[ _-]?fall")
_UNKNOWN = ("", "-", "na", "n/a", "nan", "none", "null")


def read_labels_file(
    labels: File, files: list[File], options: ReadOptions
) -> tuple[list[Entry], list[str]]:
    """The recordings that it lists, and a message for each row that is of no use."""
    try:
        rows = _table(_text(labels))
    except InputError as error:
        raise InputError(f"{labels}: {error}") from None
    finder = _Finder(labels, files)
    entries, faults = {}, []
    for line, row in rows:
        try:
            entry = _entry(row, finder, options)
            if entry.name in entries:
                raise InputError(f"'{row['file']}' is listed twice; keep one row for each file")
            entries[entry.name] = entry
        except InputError as error:
            faults.append(f"{labels}, line {line}: {error}")
    return list(entries.values()), faults


def _text(labels: File) -> str:
    text = b""
    with labels.open() as source:
        for block in source.blocks():
            text += block.data
            if len(text) > LARGEST:
                raise InputError(f"it is over {LARGEST >> 20} MB; it needs one row for each file")
    # A wrong guess cannot harm a recording's numbers, but here the words matter.
    if not source.encoding.startswith("utf") or "\ufffd" in text.decode():
        advice = "if names look wrong, save it as UTF-8"
        log.warning(
            "warning: %s is not clean UTF-8; it was read as %s; %s", labels, source.encoding, advice
        )
    return text.decode()


def _heading(cell: str) -> str:
    squeezed = re.sub(r"[\W_]", "", cell.lower())
    return next((key for key, pattern in _HEADINGS.items() if re.fullmatch(pattern, squeezed)), "")


def _table(text: str) -> list[tuple[int, dict[str, str]]]:
    """The rows under the header, with their line numbers. A title may stand above it."""
    lines = text.split("\n")
    for skipped, line in enumerate(lines[:100]):
        for separator in ",;\t|":
            keys = [_heading(cell) for cell in line.split(separator)]
            if "file" in keys and ("fall" in keys or "impact_s" in keys):
                return _rows(lines[skipped + 1 :], separator, keys, skipped + 1)
    raise InputError(f"it has no header that names {FORMAT}")


def _rows(
    lines: list[str], separator: str, keys: list[str], above: int
) -> list[tuple[int, dict[str, str]]]:
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if "".join(cells).strip() and not cells[0].startswith(("#", "```")):
                # Reversed, so that of two columns with one meaning the first counts.
                row = dict(reversed(list(zip(keys, map(str.strip, cells), strict=False))))
                row = {key: cell for key, cell in row.items() if cell.lower() not in _UNKNOWN}
                if "".join(cells[len(keys) :]).strip():
                    row["extra"] = separator
                if "fall" not in keys:
                    row["fall"] = "yes" if "impact_s" in row else "no"
                rows.append((above + reader.line_num, row))
    except csv.Error as error:
        raise InputError(f"line {above + reader.line_num}: {error}; close its quotes") from None
    return rows


class _Finder:
    """Finds a file as its name was typed: in any letter case, with either slash, or no suffix."""

    def __init__(self, labels: File, files: list[File]) -> None:
        self.top = labels.path.parent
        self._exact: dict[str, File] = {}
        self._loose: dict[str, list[File]] = defaultdict(list)
        for file in files:
            if file.path.is_relative_to(self.top) and file != labels:
                path = file.path.relative_to(self.top)
                self._exact[str(path)] = file
                for spelling in {str(path), str(path.parent / path.stem), path.name, path.stem}:
                    self._loose[self._folded(spelling)].append(file)

    @staticmethod
    def _folded(name: str) -> str:
        return unicodedata.normalize("NFC", plain(name).casefold())

    def find(self, typed: str) -> File:
        name = str(PurePosixPath(typed.replace("\\", "/")))
        if name in self._exact:
            return self._exact[name]
        found = self._loose.get(self._folded(name), [])
        if len(found) == 1:
            return found[0]
        how_many = "several files" if found else "no file"
        raise InputError(f"'{typed}' names {how_many} in this folder; give its path from here")


def _number(row: dict[str, str], key: str) -> float | None:
    if key not in row:
        return None
    text = re.sub(r"(?i) ?(s|sec|hz)$", "", row[key])
    if not re.fullmatch(r"(\d{1,9}([.,]\d*)?|[.,]\d+)([eE][-+]?\d\d?)?", text, re.ASCII):
        raise InputError(f"{key} must be a number, not '{row[key]}'")
    return float(text.replace(",", "."))


def _entry(row: dict[str, str], finder: _Finder, options: ReadOptions) -> Entry:
    if "extra" in row:
        raise InputError(f"more cells than the header has; quote any that hold '{row['extra']}'")
    file = finder.find(row.get("file", ""))
    impact_s, said = _number(row, "impact_s"), row.get("fall", "").lower()
    is_fall = bool(_YES.fullmatch(said)) or (not said and impact_s is not None)
    if not is_fall and not _NO.fullmatch(said):
        raise InputError(f"fall must be yes or no, not '{row.get('fall', '')}'")
    if impact_s and not is_fall:
        raise InputError("it gives an impact_s but says there is no fall; change one of them")
    age = row.get("age", "unknown").lower()
    return Entry(
        file=file,
        name=str(file.path.relative_to(finder.top)),
        is_fall=is_fall,
        activity=row.get("activity", "fall" if is_fall else "daily"),
        wearer=row.get("wearer", ""),
        age_group=age_group(_number(row, "age") or 0)
        if re.fullmatch(r"[0-9]{1,3}([.,][0-9]*)?", age)
        else age,
        impact_s=impact_s if is_fall else None,
        options=replace(
            options,
            rate=_number(row, "rate") if "rate" in row else options.rate,
            units=row.get("units", options.units),
            columns=row.get("columns", options.columns),
        ),
    )
