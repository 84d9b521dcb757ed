"""Motion relative to gravity, from the accelerometer and the gyroscope, for any mounting.

A complementary filter runs once a step: the gyroscope turns the estimate of gravity, and the
accelerometer draws it slowly back. The means start as plain averages, so they settle within two
seconds of a reset. Every product and sum fits 32 bits.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import isqrt
from ..formats import FULL_SCALE
from .pre_impact_layers import STEP

FEATURES = (
    *("vertical", "horizontal", "magnitude", "axial"),
    *("vertical_speed", "tilt", "tilt_rate", "turn_rate"),
)
"""With 10 fraction bits, in units of 0.5 g, 0.78 m/s, a chord of 0.5 (29°), and 90°/s.

`axial` is the acceleration along *upright*, which is the direction of gravity over the last few
seconds, and `tilt` is the distance from that direction. `turn_rate` is about the vertical.
"""

ONE_G = 2048
"""A step's sum of counts."""
FORCE_LIMIT = 8 * ONE_G
ANGLE_BITS = 14
ANGLE_GAIN = 1430
"""Takes a step's sum of the gyroscope's counts to radians, with 2 · ANGLE_BITS fraction bits."""
GRAVITY_LIMIT = 16383
"""Gravity is kept at four times ONE_G."""
UNIT_BITS = 12
RECIPROCAL_BITS = 26
BIAS_STEP, BIAS_LIMIT = 1024, 2560
"""The gyroscope's bias is followed at up to 3°/s a second, so a turn hardly moves it, to 20°/s."""
FEATURE_LIMIT = 8192

# Time constants, as shifts: 5 is 1.3 s, and each one more doubles it.
GRAVITY_SHIFT, UPRIGHT_SHIFT, BIAS_SHIFT, SPEED_SHIFT, REST_SHIFT = 5, 6, 6, 5, 7

C_CONSTANTS = {
    "tracker_one_g": ONE_G,
    "tracker_force_limit": FORCE_LIMIT,
    "tracker_angle_bits": ANGLE_BITS,
    "tracker_angle_gain": ANGLE_GAIN,
    "tracker_gravity_limit": GRAVITY_LIMIT,
    "tracker_unit_bits": UNIT_BITS,
    "tracker_reciprocal_bits": RECIPROCAL_BITS,
    "tracker_bias_step": BIAS_STEP,
    "tracker_bias_limit": BIAS_LIMIT,
    "tracker_feature_limit": FEATURE_LIMIT,
    "tracker_gravity_shift": GRAVITY_SHIFT,
    "tracker_upright_shift": UPRIGHT_SHIFT,
    "tracker_bias_shift": BIAS_SHIFT,
    "tracker_speed_shift": SPEED_SHIFT,
    "tracker_rest_shift": REST_SHIFT,
}

Vector = Sequence[Any]


class Numbers(NamedTuple):
    """One stream runs quickest on Python's integers, and many side by side on arrays."""

    clamp: Callable[[Any, int], Any]
    root: Callable[[Any], Any]
    """The square root, rounded down, but at least 1."""


INTEGERS = Numbers(
    lambda x, limit: limit if x > limit else -limit if x < -limit else x,
    lambda x: math.isqrt(x) if x > 0 else 1,
)
ARRAYS = Numbers(
    lambda x, limit: np.minimum(np.maximum(x, -limit), limit), lambda x: isqrt(np.maximum(x, 1))
)


def step_sums(counts: np.ndarray) -> np.ndarray:
    """The sums of each whole step of (n, 6) counts. The accelerometer saturates as the device's."""
    steps = counts[: len(counts) // STEP * STEP].astype(np.int64)
    steps[:, :3] = steps[:, :3].clip(-FULL_SCALE, FULL_SCALE - 1)
    return steps.reshape(-1, STEP, 6).sum(axis=1)


class GravityTracker:
    """The state of one unbroken stream, or with ARRAYS of many that start together."""

    def __init__(self, numbers: Numbers = INTEGERS) -> None:
        self._numbers, self._steps = numbers, 0
        self._bias: Vector = (0, 0, 0)
        self._gravity: Vector = (0, 0, 0)
        self._upright: Vector = (0, 0, 0)
        self._rest: Any = ONE_G << REST_SHIFT
        self._speed: Any = 0

    def push(self, sums: np.ndarray) -> np.ndarray:
        """FEATURES for each row of `step_sums`: (steps, 8), or (steps, 8, streams)."""
        rows = sums.tolist() if sums.ndim == 2 else sums
        return np.array([self._step(row[:3], row[3:]) for row in rows], dtype=np.int64)

    def _step(self, force: Vector, spin: Vector) -> list[Any]:
        clamp, root = self._numbers
        early = self._steps.bit_length()
        self._steps += 1
        force = [clamp(f, FORCE_LIMIT) for f in force]
        angle = self._angle(spin)
        unit = self._turn_gravity(force, angle, min(early, GRAVITY_SHIFT))
        shift = min(early, UPRIGHT_SHIFT)
        self._upright = [
            mean + _scale(4 * now - mean, shift)
            for mean, now in zip(self._upright, unit, strict=True)
        ]
        upright = [mean >> 2 for mean in self._upright]
        lean = [now - mean for now, mean in zip(unit, upright, strict=True)]

        vertical = _dot(force, unit) >> UNIT_BITS
        # Gravity is taken out as the slow mean, since a sensor's 1 g is a few percent off.
        lift = vertical - (self._rest >> REST_SHIFT)
        self._rest = self._rest + lift
        self._speed = self._speed + lift - _scale(self._speed, SPEED_SHIFT)
        square, turn = _dot(force, force), _dot(angle, unit) >> UNIT_BITS
        features = (
            vertical - ONE_G,
            root(square - vertical * vertical),
            root(square) - ONE_G,
            (_dot(force, upright) >> UNIT_BITS) - ONE_G,
            self._speed >> 2,
            root(_dot(lean, lean)) >> 1,
            root(_dot(angle, angle) - turn * turn),
            abs(turn),
        )
        return [clamp(feature, FEATURE_LIMIT) for feature in features]

    def _angle(self, spin: Vector) -> Vector:
        """How far the sensor turned in this step, less the gyroscope's bias, up to a radian."""
        clamp = self._numbers.clamp
        self._bias = [
            clamp(bias + _scale(clamp(now - bias, BIAS_STEP), BIAS_SHIFT), BIAS_LIMIT)
            for bias, now in zip(self._bias, spin, strict=True)
        ]
        return [
            clamp(_scale((now - bias) * ANGLE_GAIN, ANGLE_BITS), 1 << ANGLE_BITS)
            for bias, now in zip(self._bias, spin, strict=True)
        ]

    def _turn_gravity(self, force: Vector, angle: Vector, shift: int) -> Vector:
        """Turn the estimate, to second order, and draw it to the force. Gives its direction."""
        clamp, root = self._numbers
        first = _cross(self._gravity, angle, ANGLE_BITS)
        second = _cross(first, angle, ANGLE_BITS + 1)
        turned = map(sum, zip(self._gravity, first, second, strict=True))
        self._gravity = gravity = [
            clamp(mean + _scale(4 * now - mean, shift), GRAVITY_LIMIT)
            for mean, now in zip(turned, force, strict=True)
        ]
        reciprocal = (1 << RECIPROCAL_BITS) // root(_dot(gravity, gravity))
        return [(axis * reciprocal) >> (RECIPROCAL_BITS - UNIT_BITS) for axis in gravity]


def _scale(value: Any, bits: int) -> Any:
    return (value + ((1 << bits) >> 1)) >> bits


def _dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector, bits: int) -> Vector:
    return [_scale(a[i] * b[j] - a[j] * b[i], bits) for i, j in ((1, 2), (2, 0), (0, 1))]
