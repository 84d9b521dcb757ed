"""Counts whose zero is not 0 g, as an analogue sensor or an activPAL gives them.

At rest an accelerometer's readings lie on a sphere, whose radius is 1 g and whose centre is the
offset. Without an offset some axis goes negative as soon as the wearer moves about.
"""

import numpy as np

from ...base.errors import InputError
from ..options import PER_G, Unit
from .gravity import SlowPart

_FIT_ERROR = 0.015
"""In g: how far from the sphere a point may lie."""
_TILT = 0.15
"""In g: how far from the offset the middle one of three axes usually reads."""


def check_offset(
    values: np.ndarray, slow: SlowPart, unit: Unit | None, guess: str, title: str
) -> list[str]:
    """Refuse values that evidently have an offset, and warn of those that may.

    `unit` is the one given or stated, and `guess` the one that gravity's size suggests.
    """
    if values.min() < 0:
        return []
    _refuse_wrapped(values, title)
    if not _is_off_centre(values, slow):
        return []
    cause = f"{title} are never negative, like counts with an offset, which --units cannot cure"
    doubt = f"{cause}; give their reading at 0 g with --offset (0 if there is none)"
    if unit and abs(slow.size / unit.size - 1) < 0.15:
        return [] if unit.name in PER_G else [doubt]
    if guess and (guess != "mg" or slow.points.min() < 150):
        return []
    # An analogue sensor idles near half of a 10-bit converter's range, which can add up to 1000.
    if guess and values.max() > 1023 and np.ptp(values, axis=0).max() < 0.6 * slow.size:
        return [doubt]
    if fit := _fit(slow.points):
        centre, radius = fit
        axes = centre if np.ptp(centre) else centre[:1]
        offset = ",".join(np.format_float_positional(axis, trim="-") for axis in axes)
        raise InputError(
            f"{cause}; the wearer's postures suggest --units {rounded(radius)} --offset {offset}, "
            "and the sensor's data sheet has the exact values (the offset is 0 if there is none)"
        )
    raise InputError(
        f"{cause}; take the counts in one g and the reading at 0 g from the sensor's data sheet, "
        "and give them with --units and --offset (0 if there is none; an activPAL3 has 64 and 128)"
    )


def rounded(counts: float) -> str:
    """A measured scale as advice: three digits, or the power of two that it all but equals."""
    power = 2 ** round(np.log2(counts))
    near = power >= 16 and abs(counts / power - 1) < 0.035
    return np.format_float_positional(power if near else float(f"{counts:.3g}"), trim="-")


def _refuse_wrapped(values: np.ndarray, title: str) -> None:
    top = 2 ** np.ceil(np.log2(values.max() + 1))
    if top >= 256 and np.count_nonzero(np.abs(np.diff(values, axis=0)) > 0.9 * top) > 8:
        raise InputError(
            f"{title} leap between 0 and {top - 1:.0f}, like signed counts that were printed as "
            f"unsigned; subtract {top:.0f} from every value of {top / 2:.0f} or more"
        )


def _is_off_centre(values: np.ndarray, slow: SlowPart) -> bool:
    """Whether the three axes stay alike in size, and so the reading hardly seems to turn."""
    shares = slow.points.min(axis=1) / (slow.points.max(axis=1) + 1e-12)
    spread = np.median(np.abs(np.linalg.norm(values, axis=1) / slow.size - 1))  # Wide in epochs.
    return bool(np.median(shares) > 0.25 and spread < 0.15) and slow.turn_degrees < 60


def _fit(points: np.ndarray) -> tuple[np.ndarray, float] | None:
    """The sphere's centre and radius, if the wearer takes up enough postures to show them."""
    points = points[:: len(points) // 2000 + 1]
    # A sensor is mostly worn square to gravity, so that two of its axes read about 0 g.
    middle = float(np.median(np.median(points, axis=1)))
    rough = float(np.median(np.linalg.norm(points - middle, axis=1)))
    if not 0 < 0.7 * rough < np.linalg.norm(np.ptp(points, axis=0)):
        return None
    if np.linalg.eigvalsh(np.cov(points.T))[0] > (0.2 * rough) ** 2:
        terms = np.column_stack([2 * points, np.ones(len(points))])
        centre = np.linalg.lstsq(terms, np.square(points).sum(axis=1))[0][:3]
    else:
        centre = np.full(3, _shared_centre(points, middle, rough))
    centre = centre.round(0 if rough >= 30 else 2 - int(np.log10(rough) // 1))
    return centre, float(np.median(np.linalg.norm(points - centre, axis=1)))


def _shared_centre(points: np.ndarray, middle: float, rough: float) -> float:
    """One offset for all axes. Two postures fix it loosely, so it is drawn toward `middle`."""
    shifts = np.linspace(-0.5, 0.5, 101)
    radii = np.linalg.norm(points - (middle + rough * shifts)[:, None, None], axis=2) / rough
    errors = np.abs(radii - np.median(radii, axis=1, keepdims=True)).clip(max=0.15)
    cost = np.square(errors / _FIT_ERROR).mean(axis=1) + np.square(shifts / _TILT)
    centre = middle + rough * float(shifts[cost.argmin()])
    half_range = 2.0 ** round(np.log2(max(centre, 1)))
    return half_range if centre > 16 and abs(centre - half_range) < 0.1 * rough else centre
