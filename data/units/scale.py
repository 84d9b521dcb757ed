"""The units of the two sensors, from what is stated and from the size of gravity."""

import numpy as np

from ...base.errors import InputError
from ..options import PER_DPS, PER_G, ReadOptions, Unit
from ..text.names import foreign_units
from .gravity import GRAVITY_CURE, Gravity, SlowPart, second_means
from .offset import check_offset, rounded

_MISCALIBRATION = 0.12
"""How far from 1 g a cheap sensor may read at rest, with its unit right."""


def acceleration_unit(
    values: np.ndarray, rate_hz: float, stated: str, options: ReadOptions, title: str
) -> tuple[Unit, list[str]]:
    """The unit and any warnings, or an InputError if gravity is absent or its scale unknown.

    `values` are the first readable samples, less the offset that `options` give.
    """
    given = options.given_units()[0]
    gravity, slow = Gravity.of(values, rate_hz), SlowPart(values, rate_hz)
    if stated == "m/s" and gravity.unit == "m/s²":  # The ² is often lost.
        stated = "m/s²"
    warnings = _check_stated(stated, given, title)
    unit = given or (Unit(stated, PER_G[stated]) if stated in PER_G else None)
    guess = gravity.unit if stated != "counts" else ""
    if options.offset is None:
        warnings += check_offset(values, slow, unit, guess, title)
    if not unit and guess:
        _refuse_unlike_gravity(slow, guess, title)
        unit = Unit(guess, PER_G[guess])
    if unit and gravity.fits(unit.size):
        return unit, warnings + _doubts(values, rate_hz, slow, unit, title)

    reads = f"{title} read about {gravity.lasting:.3g} at rest"
    scale = unit.size if unit else 1
    # A steady reading that is too small is a bias, unless it is gravity in some other unit.
    rescaled = gravity.unit or (gravity.size > 100 and gravity.spread < 0.1)
    if not gravity.steady or slow.wanders or (gravity.lasting < 0.5 * scale and not rescaled):
        if values.min() >= 0 and (values == np.rint(values)).all():
            raise InputError(
                f"{title} hold unsteady whole numbers, none negative, like epoch counts and not "
                "raw samples; export the raw acceleration"
            )
        raise InputError(
            f"gravity was removed, or this is no accelerometer: {reads}, which is not 1 g; "
            f"{GRAVITY_CURE}"
        )
    if unit and (given or 0.5 < gravity.lasting / scale < 3):
        right = abs(slow.size / unit.size - 1) < _MISCALIBRATION  # But in violent movement.
        return unit, warnings + [_misfit(slow, unit)] * (not right)
    advice = gravity.unit.replace("²", "2") or rounded(slow.size)
    if unit:
        raise InputError(
            f"the header says {unit.name}, but {reads}; give the true units with --units {advice}"
        )
    if gravity.size < 15 and stated != "counts":
        raise InputError(
            f"gravity is missing, or the units are unusual: {reads}, unsteadily or far from 1 g; "
            f"give the units with --units, or {GRAVITY_CURE}"
        )
    if _never_shaken(values, slow):
        raise InputError(_not_shaken(title))
    counts = rounded(slow.size)
    raise InputError(
        f"the units are unknown: {title} look like raw counts, about {counts} in one g; "
        f"give that scale with --units {counts}, or the exact one from the sensor's data sheet"
    )


def _check_stated(stated: str, given: Unit | None, title: str) -> list[str]:
    """A stated unit that is not one of acceleration decides, unless the user overrules it."""
    if " and " in stated and not given:
        raise InputError(f"{title} are in different units ({stated}); convert them to one")
    if not (why := foreign_units(stated)):
        return []
    volts = stated in ("V", "mV")
    if not given:
        raise InputError(f"{'no accelerometer: ' * (not volts)}in {title}, {why}")
    return [] if volts else [f"{title} are headed {stated}, but read as --units says"]


def _refuse_unlike_gravity(slow: SlowPart, guess: str, title: str) -> None:
    """Movement in m/s² or rad/s on top of a bias can average 1, as gravity in g does."""
    if guess == "g" and (slow.wanders or slow.surges):
        raise InputError(
            f"gravity was removed, or this is no accelerometer: {title} average about 1, but that "
            f"swells and shrinks as gravity cannot; {GRAVITY_CURE}"
        )


def _doubts(
    values: np.ndarray, rate_hz: float, slow: SlowPart, unit: Unit, title: str
) -> list[str]:
    """What is amiss in a signal whose size is about right."""
    if slow.wanders or slow.surges:
        return [
            f"{title} swell and shrink as gravity cannot; if gravity was removed, or this is no "
            "accelerometer, the result means nothing"
        ]
    if _never_shaken(values, slow):
        return [_not_shaken(title)]
    # In a clip of a few seconds, a fall pulls the average down.
    allowed = _MISCALIBRATION * (1 if len(values) > 8 * rate_hz else 1.5)
    if slow.long_enough and abs(slow.size / unit.size - 1) > allowed:
        return [_misfit(slow, unit)]
    return []


def _misfit(slow: SlowPart, unit: Unit) -> str:
    share = slow.size / unit.size
    return f"in {unit.name}, gravity reads {share:.3g} g and not 1 g; check --units"


def _never_shaken(values: np.ndarray, slow: SlowPart) -> bool:
    """No hand or body turns an accelerometer without changing the length of its reading."""
    change = np.ptp(np.linalg.norm(values, axis=1)) / slow.size
    stirs = values.std(axis=0).max() > 0.01 * slow.size
    return bool((stirs and change < 0.002) or (slow.turn_degrees > 45 and change < 0.06))


def _not_shaken(title: str) -> str:
    return (
        f"the magnitude of {title} never changes, as in a magnetometer or a phone's estimate of "
        "gravity; no impact can show in that, so use the accelerometer's own file"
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
        down = second_means(values[:, :3], rate_hz / 2)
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
