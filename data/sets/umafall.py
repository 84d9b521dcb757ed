"""UMAFall (Casilari, Santoyo-Ramón and Cano-García), of whose five devices we use the waist's."""

import re
from dataclasses import replace

from ...base.errors import InputError
from ..files.folders import File
from ..files.source import DAMAGE
from ..options import ReadOptions
from ..tables.layout import Layout
from ..tables.time_column import TimeColumn
from ..text.names import Sensor, Triple
from ..text.sniffer import find_dialect
from .base import Entry, age_group, stem

NAME = "UMAFall"
_FILE = re.compile(
    r"UMAFall_(Subject_\d+)_(ADL|Fall)_(.+?)_\d+_[\d_-]+\.csv(?:\.gz)?", re.IGNORECASE
)


def entries(files: list[File]) -> list[Entry]:
    return [
        Entry(
            file=file,
            name=stem(file),
            is_fall=match[2].lower() == "fall",
            activity=match[3],
            wearer=match[1].title(),
            age_group=_age_group(file),
        )
        for file in files
        if (match := _FILE.fullmatch(file.name))
    ]


def layout_of_content(head: bytes, options: ReadOptions) -> Layout | None:
    """Five devices share the file. The banner gives the number of the one at the waist."""
    if not re.search(rb"(?i)Sample No\W+X-Axis.*Sensor Type\W+Sensor ID", head[:8000]):
        return None
    dialect = replace(find_dialect(head), names=())
    waist = re.search(r"(?i)(\d+)\W+WAIST", "\n".join(dialect.banner))
    if not waist:
        raise InputError("this UMAFall file lists no device at the waist; use another file")
    axes = (2, 3, 4)
    return Layout(
        dialect=dialect,
        accelerometer=Triple(axes, Sensor.ACCELEROMETER, "g"),
        gyroscope=Triple(axes, Sensor.GYROSCOPE, "deg/s") if options.gyroscope else None,
        time=None if options.rate else TimeColumn(0, "ms"),
        rate=options.rate,
        rows=((5, "0"), (6, waist[1])),
        gyroscope_rows=((5, "1"), (6, waist[1])),
        gyroscope_signs=(-1, 1, -1),  # Only so does gravity turn as the gyroscope says.
        kind=NAME,
    )


def _age_group(file: File) -> str:
    try:
        with file.open() as source:
            age = re.search(rb"Age: *(\d{1,3})", source.read(2000) or b"")
    except (InputError, *DAMAGE):
        return "unknown"  # Reading its samples will say what is wrong.
    return age_group(int(age[1])) if age else "unknown"
