"""Apache Parquet, read a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...base.errors import InputError
from ..files.source import Source
from ..options import ReadOptions
from ..text.arrow import strings, to_numpy
from ..text.columns import Column
from ..text.dialect import WIDEST
from ..text.names import is_time
from .arrays import PAGE_ROWS, columns_signal
from .base import Format, Signal

LARGEST_GROUP = 1 << 32
"""Unpacked bytes in a row group."""
_PER_S = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_NUMBERS = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
_TIMES = (pa.types.is_timestamp, pa.types.is_duration, pa.types.is_time64)
_TEXTS = (pa.types.is_string, pa.types.is_large_string, pa.types.is_dictionary)
_USABLE = (*_NUMBERS, *_TIMES, *_TEXTS)
_EMPTY = strings(b"", np.zeros(2))[0]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error)[:80].split("\n")[0]
        raise InputError(f"this Parquet file is damaged ({cause}); copy it again") from None


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    import pyarrow.parquet as pq

    path = str(source.path())
    with _reading():
        about = pq.read_metadata(path)
        fields = list(about.schema.to_arrow_schema())
        sizes = [about.row_group(n).total_byte_size for n in range(about.num_row_groups)]
        if about.num_columns > WIDEST or max(sizes, default=0) > LARGEST_GROUP:
            raise InputError(
                f"it has over {WIDEST:,} columns, or a row group of over {LARGEST_GROUP >> 30} GB; "
                "save only the samples, in smaller groups"
            )
        # As dictionaries, long strings are not repeated for every row.
        texts = [field.name for field in fields if _is(_TEXTS, field.type)]
        file = pq.ParquetFile(path, read_dictionary=texts, buffer_size=1 << 20, pre_buffer=False)
        source.own(file)
        wanted = [f.name for f in fields if any(map(_is_usable, f.flatten()))]
        kept = [leaf for field in fields for leaf in field.flatten() if _is_usable(leaf)]
        names = [_name(field) for field in kept]
    source.size, source.done = about.num_rows, 0

    def pages() -> Iterator[Sequence[Column]]:
        rows = max(PAGE_ROWS // (len(names) // 32 + 1), 2000)
        with _reading():
            for batch in file.iter_batches(rows, columns=wanted, use_threads=False):
                source.done += batch.num_rows
                leaves = [leaf for column in batch.columns for leaf in _flattened(column)]
                if batch.num_rows:
                    yield [_column(leaf) for leaf in leaves if _is(_USABLE, leaf.type)]

    if len(names) < 3:
        raise InputError("it has no three columns of numbers; save x, y and z as plain columns")
    signal = columns_signal(name, names, pages(), options)
    signal.zones = {
        n: _zone(f.type.tz) for n, f in enumerate(kept) if pa.types.is_timestamp(f.type)
    }
    return signal


def _zone(name: str | None) -> tzinfo | None:
    """A column's zone is a name, or an offset such as +01:00."""
    try:
        if name and name[0] in "+-":
            return datetime.strptime(name, "%z").tzinfo
        return ZoneInfo(name) if name else None
    except (ValueError, KeyError, OSError):
        return UTC


def _is(tests: Sequence, kind: pa.DataType) -> bool:
    return any(test(kind) for test in tests)


def _is_usable(field: pa.Field) -> bool:
    return _is(_USABLE, field.type)


def _flattened(column: pa.Array) -> list[pa.Array]:
    return column.flatten() if pa.types.is_struct(column.type) else [column]


def _name(field: pa.Field) -> str:
    """A column of times is one, whatever it is called. pandas names its index for itself."""
    name = "" if field.name.startswith("__index_level_") else field.name
    if _is(_TIMES, field.type):
        return f"{name if is_time(name) else 'time'} (s)"
    return name


def _column(array: pa.Array) -> Column:
    if _is(_TEXTS, array.type):
        if pa.types.is_dictionary(array.type):
            return _column(array.dictionary).take(array.indices).fill_null(_EMPTY)
        return pc.utf8_slice_codeunits(array.cast(pa.string()), 0, 64).fill_null(_EMPTY)
    per_s = _PER_S[array.type.unit] if _is(_TIMES, array.type) else 1
    numbers = array.cast(pa.int64()) if _is(_TIMES, array.type) else array
    values = to_numpy(numbers.cast(pa.float64(), safe=False)) / per_s
    return np.where(to_numpy(array.is_null()), np.nan, values) if array.null_count else values


FORMAT = Format("Parquet", lambda source: source.head.startswith(b"PAR1"), _read)
