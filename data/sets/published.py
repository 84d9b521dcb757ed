"""The files of public data sets, whose layouts are documented elsewhere and not in the files."""

import re
from dataclasses import replace

from ...base.errors import InputError
from ..options import ReadOptions, Unit
from ..stream import GYRO_COUNTS_PER_DPS
from ..tables.layout import Layout
from ..tables.time_column import TimeColumn
from ..text.dialect import Dialect
from ..text.names import Sensor, Triple
from ..text.sniffer import find_dialect
from .catalogue import SISFALL_NAME

_SISFALL_ROW = re.compile(rb"(?: *-?\d{1,5} *,){8} *-?\d{1,5} *;\s*")
_SISFALL_UNITS = (
    Unit("256 counts per g", 256),
    Unit(f"{GYRO_COUNTS_PER_DPS:g} counts per deg/s", GYRO_COUNTS_PER_DPS),
)


def published_layout(head: bytes, options: ReadOptions) -> Layout | None:
    """The layout of a SisFall or UMAFall file as published, whatever it is called."""
    if options.columns:
        return None
    lines = [line for line in head[:400].split(b"\n")[:-1] if line.strip()]
    if lines and all(_SISFALL_ROW.fullmatch(line) for line in lines):
        return _sisfall(Dialect(separator=",", width=9, narrowest=9), options)
    if re.search(rb"(?i)Sample No\W+X-Axis.*Sensor Type\W+Sensor ID", head[:8000]):
        return _umafall(head, options)
    return None


def resaved_layout(name: str, dialect: Dialect, options: ReadOptions) -> Layout | None:
    """The layout of a SisFall file that has been through a spreadsheet, but has kept its name."""
    if SISFALL_NAME.fullmatch(name) and dialect.narrowest == 9 and not options.columns:
        return _sisfall(dialect, options)
    return None


def _sisfall(dialect: Dialect, options: ReadOptions) -> Layout:
    return Layout(
        dialect=dialect,
        accelerometer=Triple((0, 1, 2), Sensor.ACCELEROMETER),
        gyroscope=Triple((3, 4, 5), Sensor.GYROSCOPE) if options.gyroscope else None,
        rate=options.rate or 200,
        units=_SISFALL_UNITS,
        kind="SisFall",
    )


def _umafall(head: bytes, options: ReadOptions) -> Layout:
    """Five devices share the file. The banner gives the number of the one at the waist."""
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
        kind="UMAFall",
    )
