"""FallAllD (Saleh, Abbas and Le Bouquin Jeannès, 2021): clips of 20 s, of which we use the waist's.

Each sensor has a file of its own: `S01_D3_A013_T01_A.dat` is the accelerometer's.
"""

import re
from functools import partial

from ..files.folders import File
from ..options import ReadOptions, Unit
from ..stream import Recording
from ..tables.layout import Layout
from ..text.dialect import Dialect
from ..text.names import Sensor, Triple
from .base import Entry
from .matrix import as_recording, read_matrix, with_gyroscope

NAME = "FallAllD"
_FILE = re.compile(r"((S\d\d)_D(\d)_A(\d{3})_T\d\d)_([AG])\.(?:dat|csv)(?:\.gz)?", re.IGNORECASE)
_WAIST = "3"
_RATE_HZ = 238
_UNITS = (Unit("counts of 0.244 mg", 1 / 0.000244), Unit("counts of 0.07 deg/s", 1 / 0.07))
_FIRST_FALL = 101
_RECOVERIES = {*range(102, 111, 2), *range(116, 129, 2)}
_IMPACT_WITHIN_S = (9.0, 11.0)
"""Clips are centred on their event. A wearer who gets up again can make a larger peak later."""


def entries(files: list[File]) -> list[Entry]:
    found = [(m, file) for file in files if (m := _FILE.fullmatch(file.name)) and m[3] == _WAIST]
    gyroscopes = {m[1].upper(): file for m, file in found if m[5] in "Gg"}
    return [
        Entry(
            file=file,
            name=match[1].upper(),
            is_fall=(is_fall := int(match[4]) >= _FIRST_FALL),
            activity=f"A{match[4]}",
            wearer=match[2].upper(),
            age_group="young",
            impact_within_s=_IMPACT_WITHIN_S,
            recovers=int(match[4]) in _RECOVERIES if is_fall else None,
            read=partial(_read, file, gyroscope := gyroscopes.get(match[1].upper())),
            parts=(gyroscope,) if gyroscope else (),
        )
        for match, file in found
        if match[5] in "Aa"
    ]


def layout(name: str, dialect: Dialect, options: ReadOptions) -> Layout | None:
    match = _FILE.fullmatch(name)
    if not match or match[5] not in "Aa" or dialect.width != 3 or options.gyroscope:
        return None
    return Layout(
        dialect=dialect,
        accelerometer=Triple((0, 1, 2), Sensor.ACCELEROMETER),
        rate=options.rate or _RATE_HZ,
        units=_UNITS,
        kind=NAME,
    )


def _read(file: File, gyroscope: File | None, options: ReadOptions) -> Recording:
    values = read_matrix(file, [3])
    if options.gyroscope:
        # The axes are left-handed: gravity turns as the gyroscope says only once that is negated.
        values = with_gyroscope(values, file, gyroscope) * [1, 1, 1, -1, -1, -1]
    return as_recording(file, values, _RATE_HZ, _UNITS, options)
