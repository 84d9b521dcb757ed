"""Units, from what is stated and from the size of gravity; and whether the sensor clips."""

from dataclasses import dataclass

import numpy as np

from ..golden.errors import InputError
from .options import PER_DPS, PER_G, Unit

GRAVITY_CURE = (
    "record the acceleration with gravity (phyphox: 'Acceleration with g'; Sensor Logger: "
    "TotalAcceleration.csv or AccelerometerUncalibrated.csv; Physics Toolbox: g-force)"
)


def _seconds(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """The mean of each second."""
    length = min(len(values), max(1, round(rate_hz)))
    return values[: len(values) // length * length].reshape(-1, length, 3).mean(axis=1)


@dataclass(frozen=True)
class Gravity:
    """Movement averages out over a second and gravity does not.

    `lasting` is the usual size of that average, `size` the usual size of a single sample, and
    `spread` the usual distance from `size`, as a share of it.
    """

    lasting: float
    size: float
    spread: float

    @classmethod
    def of(cls, values: np.ndarray, rate_hz: float) -> "Gravity":
        values = values[(np.abs(values) < 1e12).all(axis=1) & values.any(axis=1)]
        if not len(values):
            return cls(0, 0, 1)
        sizes = np.linalg.norm(values, axis=1)
        size = float(np.median(sizes))
        lasting = float(np.median(np.linalg.norm(_seconds(values, rate_hz), axis=1)))
        return cls(lasting, size, float(np.median(np.abs(sizes - size))) / (size or 1))

    @property
    def steady(self) -> bool:
        """Whether something pulls all the time, even if the sensor is being turned over."""
        return self.lasting > 0.4 * self.size or self.spread < 0.1

    def fits(self, per_g: float) -> bool:
        # Violent movement pushes the two sizes apart, and 1 g lies between them.
        low, high = sorted((self.lasting / per_g, self.size / per_g))
        return self.steady and low < 1.35 and high > 0.75 and (low > 0.55 or self.spread < 0.1)

    @property
    def unit(self) -> str:
        """The usual unit in which this is 1 g, if there is one."""
        return next((name for name, size in PER_G.items() if self.fits(size)), "")


def acceleration_unit(
    values: np.ndarray, rate_hz: float, stated: str, given: Unit | None, title: str
) -> tuple[Unit, list[str]]:
    """The unit and any warnings, or an InputError if gravity is absent or its scale unknown."""
    gravity = Gravity.of(values, rate_hz)
    unit = given or (Unit(stated, PER_G[stated]) if stated in PER_G else None)
    reads = f"{title} read about {gravity.lasting:.3g} at rest"
    warnings = []
    if gravity.spread < 1e-5 and np.nanstd(values, axis=0).max() > 0.01 * gravity.size:
        warnings.append(
            f"the magnitude of {title} never changes, as in a phone's estimate of gravity; "
            "no impact can show in that, so use the accelerometer's own file"
        )
    if " and " in stated and not given:
        raise InputError(f"{title} are in different units ({stated}); convert them to one")
    if unit and gravity.fits(unit.size):
        return unit, warnings
    scale = unit.size if unit else 1
    if not gravity.steady or (gravity.lasting < 0.5 * scale and not (gravity.unit and unit)):
        if not (given and gravity.size > 20 and gravity.spread < 0.1):  # Else: a wrong scale.
            raise InputError(
                f"gravity was removed, or this is no accelerometer: {reads}, which is not 1 g; "
                f"{GRAVITY_CURE}"
            )
    if given or (unit and 0.5 < gravity.lasting / scale < 3):
        assert unit is not None
        share = gravity.lasting / unit.size
        return unit, [f"in {unit.name}, gravity reads {share:.3g} g and not 1 g; check --units"]
    if unit:
        raise InputError(
            f"the header says {unit.name}, but {reads}; "
            f"give the true units with --units {gravity.unit.replace('²', '2') or 'COUNTS_PER_G'}"
        )
    # An analogue sensor idles near half of its converter's range, which can add up to 1000.
    analogue = gravity.unit == "mg" and np.nanmin(values) > 200 and np.nanmax(values) < 1024
    if gravity.unit and stated != "counts" and not analogue:
        return Unit(gravity.unit, PER_G[gravity.unit]), warnings
    likely = 2 ** round(np.log2(gravity.size))
    example = f"--units {likely}" if likely >= 16 and gravity.fits(likely) else "--units N"
    raise InputError(
        f"the units are unknown: {reads}, like raw counts; give the scale as the counts in one g "
        f"with {example} (or --units g, mg or m/s2)"
    )


def rotation_unit(
    values: np.ndarray, rate_hz: float, stated: str, given: Unit | None, title: str
) -> Unit:
    """`values` holds both sensors. Degrees and radians differ 57-fold, so a tilt tells which."""
    if given or stated in PER_DPS:
        return given or Unit(stated, PER_DPS[stated])
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) > rate_hz and not (values[:, 3:] == np.rint(values[:, 3:])).all():
        fastest = np.percentile(np.linalg.norm(values[:, 3:], axis=1), 99)
        down = _seconds(values[:, :3], rate_hz / 2)
        down /= np.linalg.norm(down, axis=1, keepdims=True) + 1e-12
        tilt = 2 * np.degrees(np.linalg.norm(np.diff(down, axis=0), axis=1)).max(initial=0)
        if 25 < fastest < 4000:
            return Unit("deg/s", PER_DPS["deg/s"])
        if tilt > max(10, 5 * fastest):
            return Unit("rad/s", PER_DPS["rad/s"])
    raise InputError(
        f"the units of the gyroscope ({title}) are unknown; give them after the accelerometer's, "
        "as in --units g,deg/s or g,rad/s, or as the counts in one deg/s"
    )


class Clipping:
    """Watches each axis for readings that pile up at its largest or smallest value."""

    def __init__(self) -> None:
        self._peaks = np.zeros(6)
        self._hits = np.zeros(6, int)

    def watch(self, g: np.ndarray) -> None:
        for side, values in enumerate([*g.T, *-g.T]):
            peak = max(values.max(initial=0), self._peaks[side])
            if peak > 1.001 * self._peaks[side]:
                self._hits[side] = 0
            self._peaks[side] = peak
            self._hits[side] += np.count_nonzero(values >= 0.999 * peak)

    def warning(self) -> str | None:
        for limit in (2, 4):
            off = np.abs(self._peaks / limit - 1)
            hits = self._hits[off < 0.06]
            piled = (hits - 1).sum() >= 2 or (off < 0.0006).any()
            if piled and self._peaks.max() < 1.1 * limit:
                return (
                    f"the sensor clips at ±{limit} g (readings at the limit: {hits.sum():,}), so "
                    "impacts are understated and falls may be missed; set it to ±8 g or more"
                )
        return None
