"""Daphnet Freezing of Gait (Bächlin, Plotnik, Roggen and others; UCI data set 245): no falls.

People with Parkinson's disease wear three sensors, of which we use the trunk's. A recording is a
whole file, with the time outside the protocol, in which the sensor is put on and taken off.
"""

import re
from functools import partial

from ...base.errors import InputError
from ..files.folders import File
from ..options import PER_G, ReadOptions, Unit
from ..stream import Recording
from ..tables.layout import Layout
from ..tables.time_column import TimeColumn
from ..text.dialect import Dialect
from ..text.names import Sensor, Triple
from .base import Entry, stem
from .matrix import as_recording, read_matrix

NAME = "Daphnet"
_FILE = re.compile(r"(S\d\d)R\d\d\.(?:txt|csv)(?:\.gz)?", re.IGNORECASE)
_RATE_HZ = 64
_WIDTH = 11
_TRUNK = (7, 8, 9)


def entries(files: list[File]) -> list[Entry]:
    return [
        Entry(
            file=file,
            name=stem(file).upper(),
            is_fall=False,
            activity="walking with freezes",
            wearer=match[1].upper(),
            age_group="older",
            read=partial(_read, file),
        )
        for file in files
        if (match := _FILE.fullmatch(file.name))
    ]


def layout(name: str, dialect: Dialect, options: ReadOptions) -> Layout | None:
    if not _FILE.fullmatch(name) or dialect.width != _WIDTH or options.gyroscope:
        return None
    return Layout(
        dialect=dialect,
        accelerometer=Triple(_TRUNK, Sensor.ACCELEROMETER, "mg"),
        time=None if options.rate else TimeColumn(0, "ms"),
        rate=options.rate,
    )


def _read(file: File, options: ReadOptions) -> Recording:
    if options.gyroscope:
        raise InputError(f"{file}: the model needs a gyroscope, and Daphnet has none")
    values = read_matrix(file, [_WIDTH])[:, _TRUNK]
    return as_recording(file, values, _RATE_HZ, [Unit("mg", PER_G["mg"])], options)
