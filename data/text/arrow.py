"""Between Arrow and NumPy by their buffers. Arrow's own converters would import all of pandas."""

import numpy as np
import pyarrow as pa

_TYPES = {pa.float64(): np.float64, pa.int32(): np.int32, pa.uint8(): np.uint8}


def to_numpy(array: pa.Array) -> np.ndarray:
    """A read-only view of an array that has no nulls."""
    if array.type == pa.bool_():
        return to_numpy(array.cast(pa.uint8())).view(bool)
    values = np.frombuffer(array.buffers()[1] or b"", _TYPES[array.type], array.offset + len(array))
    return values[array.offset :]


def take(array: pa.Array, rows: np.ndarray) -> pa.Array:
    indices = pa.py_buffer(np.ascontiguousarray(rows, np.int64))
    return array.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, indices]))


def strings(data: bytes, offsets: np.ndarray) -> pa.StringArray:
    """String k is data[offsets[k]:offsets[k + 1]]."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def bytes_of(array: pa.StringArray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `strings`."""
    _, offsets, data = array.buffers()
    ends = np.frombuffer(offsets, np.int32, array.offset + len(array) + 1)[array.offset :]
    return np.frombuffer(data or b"", np.uint8), ends
