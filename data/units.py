"""Units, from what is stated and from the size of gravity; and whether the sensor clips."""

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from .options import PER_DPS, PER_G, Unit

GRAVITY_CURE = (
    "record the acceleration with gravity (phyphox: 'Acceleration with g'; Sensor Logger: "
    "TotalAcceleration.csv or AccelerometerUncalibrated.csv; Physics Toolbox: g-force)"
)


def _seconds(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """The mean of each second."""
    length = min(len(values), max(1, round(rate_hz)))
    return values[: len(values) // length * length].reshape(-1, length, 3).mean(axis=1)


def _usual_size(vectors: np.ndarray) -> tuple[float, float]:
    sizes = np.linalg.norm(vectors, axis=1)
    usual = float(np.median(sizes))
    return usual, float(np.median(np.abs(sizes - usual))) / (usual or 1)


@dataclass(frozen=True)
class Gravity:
    """Movement averages out over a second and gravity does not.

    `lasting` is the usual size of that average, `size` the usual size of a single sample, and
    `spread` and `drift` the usual distances from `size` and `lasting`, as shares of them.
    """

    lasting: float
    size: float
    spread: float
    drift: float

    @classmethod
    def of(cls, values: np.ndarray, rate_hz: float) -> "Gravity":
        values = values[(np.abs(values) < 1e12).all(axis=1) & values.any(axis=1)]
        if not len(values):
            return cls(0, 0, 1, 1)
        size, spread = _usual_size(values)
        lasting, drift = _usual_size(_seconds(values, rate_hz))
        return cls(lasting, size, spread, drift)

    @property
    def steady(self) -> bool:
        """Whether something pulls all the time, even if the sensor is being turned over."""
        lasts = self.lasting > 0.4 * self.size and (self.drift < 0.3 or self.spread < 0.2)
        return lasts or self.spread < 0.1

    def fits(self, per_g: float) -> bool:
        # Violent movement pushes the two sizes apart, and 1 g lies between them.
        low, high = sorted((self.lasting / per_g, self.size / per_g))
        return self.steady and low < 1.35 and high > 0.75 and (low > 0.55 or self.spread < 0.1)

    @property
    def unit(self) -> str:
        """The usual unit in which this is 1 g, if that is beyond doubt."""
        if self.spread > 0.2 and self.drift > (0.2 if self.lasting > 0.75 * self.size else 0.1):
            return ""  # A walk without gravity, in m/s², is also about 1 in size.
        return next((name for name, size in PER_G.items() if self.fits(size)), "")


def acceleration_unit(
    values: np.ndarray, rate_hz: float, stated: str, given: Unit | None, title: str
) -> tuple[Unit, list[str]]:
    """The unit and any warnings, or an InputError if gravity is absent or its scale unknown."""
    gravity = Gravity.of(values, rate_hz)
    unit = given or (Unit(stated, PER_G[stated]) if stated in PER_G else None)
    reads = f"{title} read about {gravity.lasting:.3g} at rest"
    warnings = []
    turns = values.std(axis=0).max() > 0.01 * gravity.size
    if turns and np.ptp(np.linalg.norm(values, axis=1)) < 0.002 * gravity.size:
        warnings.append(
            f"the magnitude of {title} never changes, as in a phone's estimate of gravity; "
            "no impact can show in that, so use the accelerometer's own file"
        )
    if " and " in stated and not given:
        raise InputError(f"{title} are in different units ({stated}); convert them to one")
    if unit and gravity.fits(unit.size):
        return unit, warnings
    scale = unit.size if unit else 1
    # A steady reading that is too small is an offset, unless it is gravity in some other unit.
    rescaled = gravity.unit or (gravity.size > 100 and gravity.spread < 0.1)
    if not gravity.steady or (gravity.lasting < 0.5 * scale and not rescaled):
        raise InputError(
            f"gravity was removed, or this is no accelerometer: {reads}, which is not 1 g; "
            f"{GRAVITY_CURE}"
        )
    if unit and (given or 0.5 < gravity.lasting / scale < 3):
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
    if gravity.size < 15 and stated != "counts":
        raise InputError(
            f"gravity is missing, or the units are unusual: {reads}, unsteadily or far from 1 g; "
            f"give the units with --units, or {GRAVITY_CURE}"
        )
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


def weightless_or_rescaled(g: np.ndarray, rate_hz: float) -> np.ndarray:
    """The rows of each ten seconds in which gravity never looks like 1 g."""
    length = round(rate_hz)
    if len(g) < 10 * length:
        return np.zeros(0, int)
    sizes = np.linalg.norm(_seconds(g, rate_hz), axis=1)
    wrong = ((sizes < 0.4) | (sizes > 3))[: len(sizes) // 10 * 10].reshape(-1, 10).all(axis=1)
    return np.flatnonzero(np.repeat(wrong, 10 * length))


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
                    f"it looks as if the sensor clips at ±{limit} g, so "
                    "impacts are understated and falls may be missed; set it to ±8 g or more"
                )
        return None
