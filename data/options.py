"""What a user can tell the reader, in place of what it would find out."""

import math
import re
from dataclasses import dataclass

from ..base.errors import InputError
from .files.encoding import plain
from .text.names import split_unit

FASTEST_HZ = 30_000
PER_G = {"g": 1.0, "m/s²": 9.80665, "mg": 1000.0}
PER_DPS = {"deg/s": 1.0, "rad/s": math.pi / 180}
_OFFSET = r"[-+]?([0-9]{1,10}(\.[0-9]*)?|\.[0-9]+)"


@dataclass(frozen=True)
class Unit:
    """`size` of these make one g, or one degree a second."""

    name: str
    size: float


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of the command line, and two needs of a model: `gyroscope` and `min_rate_hz`.

    `units` is g, mg, m/s2 or the raw counts in one g; the gyroscope's may follow a comma.
    `offset` is the accelerometer's reading at 0 g: one number, or X,Y,Z.
    `columns` is X,Y,Z or TIME,X,Y,Z, by name or by number from 1; the gyroscope's may follow.
    `sheet` names one of a workbook's sheets, a MATLAB or NumPy file's variables, or a zip's files.
    """

    rate: float | None = None
    units: str | None = None
    offset: str | float | None = None
    columns: str | None = None
    sheet: str | None = None
    gyroscope: bool = False
    min_rate_hz: float = 15

    def __post_init__(self) -> None:
        if self.rate is not None and not 0 < self.rate <= FASTEST_HZ:
            raise InputError(
                f"--rate must be above 0 and at most {FASTEST_HZ} samples a second, not {self.rate}"
            )
        if not self.min_rate_hz >= 1:
            raise InputError(f"min_rate_hz must be at least 1, not {self.min_rate_hz}")
        if self.columns is not None and len(self.column_names()) not in (3, 4, 6, 7):
            raise InputError(
                "--columns takes X,Y,Z or TIME,X,Y,Z, by name or by number from 1 (then the "
                f"gyroscope's three, if needed), not '{self.columns}'"
            )
        self.given_units()
        self.offsets()

    def column_names(self) -> list[str]:
        return [name.strip(" \"'") for name in plain(self.columns or "").split(",")]

    def offsets(self) -> tuple[float, ...]:
        """The reading at 0 g of x, y and z."""
        text = "0" if self.offset is None else plain(str(self.offset))
        parts = [part.strip() for part in text.split(",")]
        if len(parts) not in (1, 3) or not all(re.fullmatch(_OFFSET, part) for part in parts):
            raise InputError(
                "--offset takes the reading at 0 g, such as 512, or one for each axis as X,Y,Z, "
                f"not '{self.offset}'"
            )
        return tuple(map(float, parts)) * (3 // len(parts))

    def given_units(self) -> tuple[Unit | None, Unit | None]:
        """The accelerometer's and the gyroscope's."""
        if self.units is None:
            return None, None
        first, _, second = plain(str(self.units)).lower().partition(",")
        units = _unit(first, PER_G, "g"), _unit(second, PER_DPS, "deg/s")
        if not (units[0] or (units[1] and not first)) or (second and not units[1]):
            raise InputError(
                "--units takes g, mg, m/s2 or the raw counts in one g, such as 16384 (then a comma "
                f"and the gyroscope's deg/s, rad/s or counts, if needed), not '{self.units}'"
            )
        return units


def _unit(text: str, known: dict[str, float], per: str) -> Unit | None:
    text = text.strip()
    if match := re.fullmatch(
        r"(?:counts?[:= ])?(\d+\.?\d*) ?(?:counts?|lsb)?(?:(?:/| per ).+)?", text
    ):
        size = float(match[1])
        return Unit(f"{size:g} counts per {per}", size) if 1e-3 <= size <= 1e9 else None
    words, name = split_unit(f"({text})")
    return Unit(name, known[name]) if name in known and not words else None
