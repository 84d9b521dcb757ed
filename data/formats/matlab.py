"""MATLAB's .mat: versions 5 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import re

from ...base.errors import InputError, require_extra
from ..files.conversion import convert
from ..files.source import Source
from ..options import ReadOptions
from .arrays import arrays_signal, load_npy
from .base import Format, Signal


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    if source.head.startswith(b"MATLAB 7.3"):
        require_extra("h5py", "loggers")
    parts = convert(source, "matlab", "MATLAB file")
    arrays = {key: load_npy(path) for key, path in parts.items()}
    if not any(array.size > 12 for array in arrays.values()):
        raise InputError(
            "this MATLAB file holds no matrix of samples. Only MATLAB can read its tables and "
            "timetables; save one as CSV with writetimetable, or as a matrix with table2array"
        )
    return arrays_signal(source, name, arrays, options)


FORMAT = Format("MATLAB .mat", lambda source: bool(re.match(rb"MATLAB \d\.\d", source.head)), _read)
