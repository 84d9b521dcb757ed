"""NumPy's .npy and .npz, and any named arrays as one table. Nothing is unpickled."""

import re
import tokenize
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ..files.conversion import refuse_expansion
from ..files.source import Source
from ..options import ReadOptions
from ..tables.layout import find_layout
from ..tables.rows import Page
from ..text.arrow import strings
from ..text.columns import Column, ColumnCells
from ..text.dialect import WIDEST, Dialect
from ..text.names import Sensor, axis_names, is_time, sensor_of, split_unit, triples
from ..timing.segments import FEWEST_ROWS
from .base import Format, Signal
from .parts import listed, several
from .table import LAYOUT_ROWS, TableSignal

PAGE_ROWS = 1 << 16
_Columns = list[tuple[str, np.ndarray]]


def columns_signal(
    name: str,
    names: Sequence[str],
    pages: Iterator[Sequence[Column]],
    options: ReadOptions,
    banner: Sequence[str] = (),
) -> TableSignal:
    """The signal in a table whose columns come in `pages`, each of LAYOUT_ROWS or more."""
    if len(names) > WIDEST:
        raise InputError(f"it has {len(names):,} columns; a recording has one sample in each row")
    first = next(pages, None)
    if not first or len(first[0]) < FEWEST_ROWS:
        raise InputError("it holds too few samples to be a recording; is it truncated?")
    dialect = Dialect(
        separator=",",
        width=len(names),
        narrowest=len(names),
        names=tuple(names) if any(names) else (),
        banner=tuple(banner),
    )
    layout = find_layout(ColumnCells([column[:LAYOUT_ROWS] for column in first]), dialect, options)

    def numbered(columns: Sequence[Column] | None) -> Iterator[Page]:
        row = 1
        while columns:
            yield Page(ColumnCells(columns), row)
            row, columns = row + len(columns[0]), next(pages, None)

    return TableSignal(name, layout, numbered(first), options, "row")


def arrays_signal(
    source: Source, name: str, arrays: Mapping[str, np.ndarray], options: ReadOptions
) -> Signal:
    """Arrays of one length are a table's columns. Single values, such as fs, are its banner."""
    banner = [f"{_own_name(key)} = {a.item()}" for key, a in arrays.items() if a.size == 1]
    tables: dict[tuple[str, int], _Columns] = defaultdict(list)
    for key, array in _chosen(arrays, options.sheet).items():
        if columns := _columns(key, array):
            trial = re.match(r".*\(\d+\)|", key)  # Each cell of a cell array stands alone.
            tables[trial[0] if trial else "", len(columns[0][1])] += columns
    names, table = zip(*_best(list(tables.values()), arrays), strict=True)
    source.size = len(table[0])

    def pages() -> Iterator[Sequence[Column]]:
        for start in range(0, source.size, PAGE_ROWS):
            source.done = min(start + PAGE_ROWS, source.size)
            yield [_as_column(column[start : start + PAGE_ROWS]) for column in table]

    signal = columns_signal(name, names, pages(), options, banner)
    signal.zones = {place: None for place, column in enumerate(table) if column.dtype.kind == "M"}
    return signal


def _own_name(key: str) -> str:
    return key.rpartition(".")[2]


def _chosen(arrays: Mapping[str, np.ndarray], wanted: str | None) -> Mapping[str, np.ndarray]:
    """The variable that `--sheet` names, with its fields, and any time beside it."""
    if not wanted:
        return arrays
    start = re.compile(re.escape(wanted) + r"($|[.(])", re.IGNORECASE)
    if not (found := {key: array for key, array in arrays.items() if start.match(key)}):
        raise InputError(f"--sheet names '{wanted}', but its variables are {listed(list(arrays))}")
    parent = wanted.casefold().rpartition(".")[0]
    beside = {k: a for k, a in arrays.items() if k.casefold().rpartition(".")[0] == parent}
    return found | {key: array for key, array in beside.items() if is_time(_own_name(key))}


def _columns(key: str, array: np.ndarray) -> _Columns:
    """A vector is a column, and a matrix has its samples along its longer side."""
    array = np.squeeze(array)
    if array.dtype.names and array.ndim == 1:
        prefix = f"{key}." * bool(key)
        return [pair for f in array.dtype.names for pair in _columns(prefix + f, array[f])]
    if array.dtype.kind not in "biufUSMm" or array.ndim not in (1, 2) or array.size < FEWEST_ROWS:
        return []
    matrix = array[:, None] if array.ndim == 1 else array
    matrix = matrix.T if matrix.shape[1] > matrix.shape[0] else matrix
    if matrix.shape[1] > WIDEST:
        return []
    if array.dtype.kind in "Mm":
        key = f"{key or 'time'} (s)"
    names = axis_names(key, matrix.shape[1]) if key else [""] * matrix.shape[1]
    return list(zip(names, matrix.T, strict=True))


def _best(tables: list[_Columns], arrays: Mapping[str, np.ndarray]) -> _Columns:
    """The table whose names say accelerometer; else the only one that could hold it."""

    def rank(table: _Columns) -> Sensor:
        names = [name for name, _ in table]
        bare = Sensor.UNNAMED if sum(not name for name in names) >= 3 else Sensor.OTHER
        return min([bare, *(triple.sensor for triple in triples(names[:WIDEST]))])

    def variable(table: _Columns) -> str:
        length = len(table[0][1])
        keys = [key for key, array in arrays.items() if length in array.shape]
        own = [key for key in keys if any(name.startswith(key) for name, _ in table)] or keys
        return min(own or [""], key=lambda key: (sensor_of(*split_unit(key)), -arrays[key].size))

    wide = [table for table in tables if len(table) >= 3]
    if not wide:
        shapes = [f"{key or 'array'} {array.shape}" for key, array in arrays.items()]
        raise InputError(
            f"it has no three columns of samples, only {listed(shapes)}; "
            "save x, y and z as a matrix with a sample in each row"
        )
    longest = max(len(table[0][1]) for table in wide)
    wide = [table for table in wide if len(table[0][1]) >= min(20, longest)]
    best = [table for table in wide if rank(table) == min(map(rank, wide))]
    if len(best) > 1:
        raise several([variable(table) for table in best], "variable")
    return best[0]


def _as_column(values: np.ndarray) -> Column:
    if values.dtype.kind in "Mm":
        try:
            since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
            return since / np.timedelta64(1, "s")
        except (TypeError, OverflowError):  # Months and years have no length in seconds.
            return np.full(len(values), np.nan)
    if values.dtype.kind not in "US":
        return values
    texts = [
        (text if isinstance(text, str) else text.decode("latin-1"))[:64].encode(errors="replace")
        for text in values.tolist()
    ]
    return strings(b"".join(texts), np.cumsum([0, *map(len, texts)]))


@contextmanager
def _loading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError) as error:
        if re.search("(?i)pickle|python objects", str(error)):
            raise InputError(
                "it holds Python objects, and unpickling those could run code; "
                "save plain arrays of numbers"
            ) from None
        cause = str(error)[:80].split("\n")[0]
        raise InputError(f"this NumPy file is damaged ({cause}); save it again") from None
    except MemoryError:
        raise InputError("this NumPy file claims more than fits in memory; save it again") from None


def load_npy(path: Path) -> np.ndarray:
    """Mapped, so that only the rows in use are in memory."""
    with _loading():
        return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _read_npy(source: Source, name: str, options: ReadOptions) -> Signal:
    return arrays_signal(source, name, {"": load_npy(source.path())}, options)


def _is_npz(source: Source) -> bool:
    return bool(source.members) and all(name.endswith(".npy") for name in source.members)


def _read_npz(source: Source, name: str, options: ReadOptions) -> Signal:
    archive, arrays = source.archive(), {}
    refuse_expansion(sum(info.file_size for info in archive.infolist()), ".npz file")
    for member in archive.namelist():
        with _loading(), archive.open(member) as file:
            arrays[member[:-4]] = np.lib.format.read_array(file, allow_pickle=False)
    return arrays_signal(source, name, arrays, options)


NPY = Format("NumPy .npy", lambda source: source.head.startswith(b"\x93NUMPY"), _read_npy)
NPZ = Format("NumPy .npz", _is_npz, _read_npz)
