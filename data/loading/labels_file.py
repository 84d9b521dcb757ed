"""labels.csv, which makes a folder of a user's own recordings a data set."""

import csv
import io
import logging
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from pathlib import PurePosixPath

from ...base.errors import InputError
from ..files.encoding import plain
from ..files.folders import File
from ..files.sheets import enter_sheet, is_workbook, sheets
from ..files.source import naming_damage
from ..options import ReadOptions
from ..sets.base import Entry, age_group

log = logging.getLogger(__name__)

LABELS_NAME = re.compile(r"labels\.(csv|tsv|txt|xlsx|xls|ods)", re.IGNORECASE)
FORMAT = "the columns file and fall (yes or no), and if known wearer, activity, impact_s and age"
LARGEST = 1 << 25

_HEADINGS = {
    "file": "file|filename|filepath|path|recording",
    "fall": "falls?|isfall|fell|label|class|kind",
    "wearer": "(wearer|subject|person|participant|user)(id)?",
    "activity": "activity",
    "impact_s": "(impacts?|falltimes?)(times?)?(s|sec|seconds)?",
    "age": "age|agegroup",
    "rate": "rate|ratehz",
    "units": "units?",
    "offset": "offset",
    "columns": "columns",
    "sheet": "sheet",
}
_YES = re.compile(r"1([.,]0*)?|y|yes|true|fall|falls")
_NO = re.compile(r"0([.,]0*)?|n|no|false|adl|daily|normal|(no|non|not|nota)[ _-]?fall")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:?\d\d)?")
_UNKNOWN = ("", "-", "na", "n/a", "nan", "none", "null", "#n/a")


def read_labels_file(
    labels: File, files: list[File], options: ReadOptions
) -> tuple[list[Entry], list[str]]:
    """The recordings that it lists, and a message for each row that is of no use."""
    try:
        rows = _table(_text(labels))
    except InputError as error:
        raise InputError(f"{labels}: {error}") from None
    finder = _Finder(labels, files)
    entries: dict[File, Entry] = {}
    faults, spoilt = [], set()
    spellings: dict[tuple[str, str], str] = {}
    for line, row in rows:
        for key in row.keys() & {"wearer", "activity"}:  # P1 and p1 must not part between folds.
            row[key] = spellings.setdefault((key, row[key].casefold()), row[key])
        file = None
        try:
            file = finder.find(row.get("file", ""))
            entry = _entry(row, file, finder.top, options)
            entries[file] = _merged(entries[file], entry, row["file"]) if file in entries else entry
        except InputError as error:
            faults.append(f"{labels}, line {line}: {error}")
            # Without one of its falls, a recording would count a right alarm as a false one.
            if "impact_s" in row:
                spoilt.add(file)
    return [entry for file, entry in entries.items() if file not in spoilt], faults


def _merged(first: Entry, again: Entry, typed: str) -> Entry:
    """A recording may have a row for each of its falls."""
    if not (first.impacts and again.impacts):
        raise InputError(
            f"'{typed}' is listed twice; keep one row for each file, or one for each impact_s"
        )
    if again.wearer not in ("", first.wearer):
        raise InputError(f"'{typed}' has another wearer in an earlier row; give it one")
    return replace(first, impacts=first.impacts + again.impacts)


def _text(labels: File) -> str:
    text = b""
    with labels.open() as source, naming_damage():
        if is_workbook(source):
            enter_sheet(source, *next(iter(sheets(source).items())))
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


def _number(cell: str, key: str) -> float:
    text = re.sub(r"(?i) ?(s|sec|hz)$", "", cell)
    if not re.fullmatch(r"(\d{1,9}([.,]\d*)?|[.,]\d+)([eE][-+]?\d\d?)?", text, re.ASCII):
        raise InputError(f"{key} must be a number, not '{cell}'")
    return float(text.replace(",", "."))


def _impacts(cell: str) -> tuple[float | datetime, ...]:
    """Seconds or dates, separated by semicolons, bars, spaces or a comma and a space."""
    try:
        dates = [datetime.fromisoformat(date.replace("/", "-")) for date in _DATE.findall(cell)]
    except ValueError:
        raise InputError(f"impact_s holds an impossible date, in '{cell}'") from None
    rest = re.sub(r"(?i)(?<=\d) (?=s|sec)", "", _DATE.sub(" ", cell))
    if re.fullmatch(r"[1-9]\d{0,2}( \d{3})+([.,]\d+)?", rest):
        raise InputError(
            f"impact_s '{cell}' may be one number or several; write it without spaces, or "
            "separate them by semicolons"
        )
    if ":" in rest:
        raise InputError(
            f"impact_s must be seconds, or a date such as 2024-03-25 10:00:07, not '{cell}'"
        )
    parts = [part for part in re.split(r",?\s+,?|[;|]", rest) if part]
    return (*dates, *(_number(part, "impact_s") for part in parts))


def _entry(row: dict[str, str], file: File, top: PurePosixPath, options: ReadOptions) -> Entry:
    if "extra" in row:
        raise InputError(f"more cells than the header has; quote any that hold '{row['extra']}'")
    impacts, said = _impacts(row.get("impact_s", "")), row.get("fall", "").lower()
    is_fall = bool(_YES.fullmatch(said)) or (said in ("", str(len(impacts))) and bool(impacts))
    if not is_fall and not _NO.fullmatch(said):
        raise InputError(f"fall must be yes or no, not '{row.get('fall', '')}'")
    if any(impacts) and not is_fall:
        raise InputError("it gives an impact_s but says there is no fall; change one of them")
    age = row.get("age", "unknown").lower()
    return Entry(
        file=file,
        name=str(file.path.relative_to(top)),
        is_fall=is_fall,
        activity=row.get("activity", "fall" if is_fall else "daily"),
        wearer=row.get("wearer", ""),
        age_group=age_group(_number(age, "age"))
        if re.fullmatch(r"[0-9]{1,3}([.,][0-9]*)?(e\+?0?[0-2])?", age)
        else age,
        impacts=impacts if is_fall else (),
        options=replace(
            options,
            rate=_number(row["rate"], "rate") if "rate" in row else options.rate,
            units=row.get("units", options.units),
            offset=row.get("offset", options.offset),
            columns=row.get("columns", options.columns),
            sheet=row.get("sheet", options.sheet),
        ),
    )
