"""HAPT (Reyes-Ortiz, Anguita, Oneto and Parra; UCI data set 341): a phone at the waist, no falls.

A recording is a whole experiment, with its unlabelled ends, in which the phone is being handled.
"""

import re
from functools import partial

from ..files.folders import File
from ..options import PER_DPS, ReadOptions, Unit
from ..stream import Recording
from ..tables.layout import Layout
from ..text.dialect import Dialect
from ..text.names import Sensor, Triple
from .base import Entry
from .matrix import as_recording, read_matrix, with_gyroscope

NAME = "HAPT"
_FILE = re.compile(r"(acc|gyro)_(exp\d\d_(user\d\d))\.(?:txt|csv)(?:\.gz)?")
_RATE_HZ = 50
_UNITS = (Unit("g", 1), Unit("rad/s", PER_DPS["rad/s"]))


def entries(files: list[File]) -> list[Entry]:
    found = [(match, file) for file in files if (match := _FILE.fullmatch(file.name.lower()))]
    gyroscopes = {match[2]: file for match, file in found if match[1] == "gyro"}
    return [
        Entry(
            file=file,
            name=match[2],
            is_fall=False,
            activity="postures and transitions",
            wearer=match[3],
            age_group="young",
            read=partial(_read, file, gyroscope := gyroscopes.get(match[2])),
            parts=(gyroscope,) if gyroscope else (),
        )
        for match, file in found
        if match[1] == "acc"
    ]


def is_labels(file: File, files: list[File]) -> bool:
    """Whether this is the set's own list of activities, and no user's list of recordings."""
    beside = (other for other in files if other.path.parent == file.path.parent)
    return file.name.lower() == "labels.txt" and any(_FILE.match(f.name.lower()) for f in beside)


def layout(name: str, dialect: Dialect, options: ReadOptions) -> Layout | None:
    match = _FILE.fullmatch(name.lower())
    if not match or match[1] != "acc" or dialect.width != 3 or options.gyroscope:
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
        values = with_gyroscope(values, file, gyroscope)
    return as_recording(file, values, _RATE_HZ, _UNITS, options)
