"""Crops as another sensor would have measured them, and as another wearer might have moved.

Inputs are (crop, sample, axis), in the network's units. Each constant is a standard deviation.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ....golden.methods.gravity_tracker import FEATURES

SCALING, JITTER = 0.1, 0.01
OFFSETS = (0.03, 0.03, 0.03, 0.05, 0.05, 0.05)
"""A cheap gyroscope reads several °/s at rest."""
TILT = np.radians(8)
"""Forwards or back, which is mostly how one belt sits differently from another."""
VIGOUR = 0.2
"""Of the power by which forces over 1 g are made harder or softer."""
_NOISE_STEPS, _MOST_NOISE = 4, 0.2
_MIRROR = np.array([-1, 1, 1, 1, -1, -1], dtype=np.float32)
"""Swaps left and right, x being the wearer's sideways axis."""


def alter(
    inputs: np.ndarray, pace: np.ndarray, rotation: float, rng: np.random.Generator
) -> np.ndarray:
    """Through a sensor that is turned by up to `rotation` radians, scaled, offset and noisy.

    `pace` is how much faster each crop is played, and so how much faster it turns.
    """
    size = len(inputs)
    if not size:
        return inputs
    axes = rng.normal(size=(size, 3))
    axes *= rng.uniform(0, rotation, (size, 1)) / np.linalg.norm(axes, axis=1)[:, None]
    matrix = _turning(axes)
    matrix[..., :3] *= rng.normal(1, SCALING / 2, (size, 1, 3))
    matrix[..., 3:] *= rng.normal(1, SCALING, (size, 1, 3)) * pace[:, None]
    noise = JITTER * rng.standard_normal(inputs.shape, dtype=np.float32)
    return inputs @ matrix + noise + rng.normal(0, OFFSETS, (size, 1, 6)).astype(np.float32)


def vary_wearer(inputs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With the belt tilted, the blows harder or softer, and half of the crops mirrored."""
    size = len(inputs)
    matrix = _turning(rng.normal(0, TILT, (size, 1)) * [1, 0, 0])
    matrix[rng.random(size) < 0.5] *= _MIRROR
    varied = inputs @ matrix
    force = varied[..., :3]
    strength = np.sqrt(np.einsum("csa,csa->cs", force, force))
    force *= (np.maximum(strength, 1) ** rng.normal(0, VIGOUR, (size, 1)).astype("f4"))[..., None]
    return varied


def _turning(vectors: np.ndarray) -> np.ndarray:
    """For each rotation vector, the matrix that turns both sensors by it."""
    matrix = np.zeros((len(vectors), 6, 6), dtype=np.float32)
    matrix[:, :3, :3] = matrix[:, 3:, 3:] = Rotation.from_rotvec(vectors).as_matrix()
    return matrix


def vary_features(features: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Crops of the gravity tracker's features, as a harder, softer or cleaner motion gives them.

    How much a sensor rattles depends on how it is fastened. Without this the network learns that
    a fall rattles, and gives no warning of one that does not.
    """
    count = len(features)
    gains, floors = np.ones((count, len(FEATURES))), np.zeros((count, len(FEATURES)))

    def columns(*names: str) -> list[int]:
        return [FEATURES.index(name) for name in names]

    gains[:, columns("vertical", "magnitude", "axial", "vertical_speed")] = rng.lognormal(
        0, 0.18, (count, 1)
    )
    gains[:, columns("tilt", "tilt_rate")] = rng.lognormal(0, 0.12, (count, 1))
    gains[:, columns("horizontal", "turn_rate")] = rng.triangular(0, 1, 1.4, (count, 2))
    floors[:, columns("horizontal", "tilt_rate", "turn_rate")] = rng.uniform(-0.5, 0.5, (count, 3))
    scaled = features * gains[:, None].astype(np.float32)
    return _blurred(scaled - scaled.clip(0, floors.clip(0)[:, None].astype(np.float32)), rng)


def _blurred(features: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A gain and slow noise for each feature, so that the few falls cannot be learnt by heart."""
    count, steps, width = features.shape
    knot, between = np.divmod(np.arange(steps), _NOISE_STEPS)
    share = (between / _NOISE_STEPS).astype(np.float32)[:, None]
    knots = rng.standard_normal((count, knot[-1] + 2, width), dtype=np.float32)
    knots *= _MOST_NOISE * rng.random((count, 1, 1), dtype=np.float32)
    gains = rng.lognormal(0, SCALING, (count, 1, width)).astype(np.float32)
    return features * gains + knots[:, knot] * (1 - share) + knots[:, knot + 1] * share
