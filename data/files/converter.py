"""A program that turns a workbook into text, or a MATLAB file into NumPy arrays.

    python converter.py workbook|matlab FILE FOLDER

It writes the parts to FOLDER as 0, 1, ..., and prints their names as JSON. The libraries that it
calls trust a file's own sizes, and can exhaust memory or crash on a damaged one. So it runs in a
process of its own, under limits, and imports nothing from fallcore.
"""

import datetime
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

MOST_BYTES = 1 << 32
"""Of memory, and of each part."""
MOST_PARTS = 5000
DEEPEST = 8
_ONE_LINE = str.maketrans("\t\r\n", "   ")


def workbook(path: Path, folder: Path) -> list[str]:
    """Each visible sheet as tab-separated lines, a line for each row and a cell for each column."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names: list[str] = []
    for about in book.sheets_metadata[:MOST_PARTS]:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if not sheet.start:
            continue
        timed = {
            column
            for row in islice(sheet.iter_rows(), 2100)
            for column, cell in enumerate(row)
            if isinstance(cell, datetime.datetime)
        }
        with (folder / str(len(names))).open("w", encoding="utf-8", errors="replace") as text:
            for row in sheet.iter_rows():
                cells = [_cell(cell, column in timed) for column, cell in enumerate(row)]
                text.write("\t" * sheet.start[1] * (len(row) > 1) + "\t".join(cells) + "\n")
        names.append(about.name)
    return names


def _cell(cell: Any, timed: bool) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="milliseconds").replace("T", " ")
    if isinstance(cell, datetime.date):  # Among dates with times, this is midnight.
        return cell.isoformat() + " 00:00:00.000" * timed
    if isinstance(cell, datetime.timedelta):
        minutes, ms = divmod(round(cell.total_seconds() * 1000), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{ms / 1000:06.3f}"
    return str(cell)[:4000].translate(_ONE_LINE)


def matlab(path: Path, folder: Path) -> list[str]:
    """Each array of numbers or text as .npy. A field of a struct is named as in 'trial.acc'."""
    import numpy as np

    with path.open("rb") as file:
        version = file.read(10)
    names: list[str] = []
    leaves = _hdf5(path) if version == b"MATLAB 7.3" else _mat5(path)
    for name, array in islice(leaves, MOST_PARTS):
        with (folder / str(len(names))).open("wb") as part:
            np.save(part, array, allow_pickle=False)
        names.append(name)
    return names


def _mat5(path: Path) -> Iterator[tuple[str, Any]]:
    from scipy.io import loadmat

    for name, value in loadmat(str(path), appendmat=False, simplify_cells=True).items():
        if not name.startswith("__"):
            yield from _leaves(name, value, 0)


def _leaves(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    import numpy as np

    if depth > DEEPEST:
        return
    if hasattr(value, "_fieldnames"):
        value = {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    structs = isinstance(value, list) and value and all(isinstance(item, dict) for item in value)
    if structs and all(np.size(field) <= 3 for field in value[0].values()):  # One for each sample.
        value = {field: [item[field] for item in value] for field in value[0]}
    if isinstance(value, list) and len(value) > 8 and all(np.size(item) <= 3 for item in value):
        with suppress(ValueError):
            value = np.array(value)
    if isinstance(value, dict):
        for field, item in value.items():
            yield from _leaves(f"{name}.{field}", item, depth + 1)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _leaves(f"{name}({number})", item, depth + 1)
    elif (array := np.asarray(value)).dtype.kind in "biufU":
        yield name, array


def _hdf5(path: Path) -> Iterator[tuple[str, Any]]:
    import h5py

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)  # It follows no link out of the file.
        for name in names:
            item = file[name]
            if not isinstance(item, h5py.Dataset) or name.startswith("#"):
                continue
            kind = item.attrs.get("MATLAB_class", b"")
            plain = item.dtype.kind in "biuf" and not (item.external or item.is_virtual)
            if plain and kind != b"char" and "MATLAB_object_decode" not in item.attrs:
                yield name.replace("/", "."), item[()].T


def main(kind: str, path: str, folder: str) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_BYTES, MOST_BYTES))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    convert = {"workbook": workbook, "matlab": matlab}[kind]
    print(json.dumps(convert(Path(path), Path(folder))))


if __name__ == "__main__":
    main(*sys.argv[1:])
