"""Training sequences in gravity's frame: recordings as other sensors would have taken them.

The tracker has a memory of seconds, so a crop cannot be altered alone. Whole pieces of recordings
are altered and tracked once, before training.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from ....data import GYRO_COUNTS_PER_DPS
from ....golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ
from ....golden.methods.pre_impact_layers import STEP
from .batches import CROP
from .inputs import tracked
from .labels import Stretch

PIECE = 40 * SENSOR_RATE_HZ
AROUND_FALL_S = (1.8, 9.0, 3.5)
"""A copy of a fall starts from the first to the second of these before it, and ends after it."""
FALL_COPIES = 4
"""Times as many copies of each fall, which are few and short."""

PACE, VIGOUR = 0.1, 0.12
"""Standard deviations of the logarithms of a wearer's speed, and of what is not gravity."""
RATES_HZ = (20, 25, 50, 50, 100, 200, 200, 200)
RANGES_G = (2, 4, 8, 8, 16, 16)
RANGES_DPS = (250, 500, 2000, 2000)
GAIN, OFFSET_G, GYRO_GAIN, BIAS_DPS = 0.02, 0.03, 0.06, 3.0
LEVER_M = (0.05, 0.15)
"""How far the sensor is moved: in any direction, and along the trunk. Standard deviations."""
LEFT_HANDED = 0.08
"""The share of copies whose gyroscope turns the wrong way, as with left-handed axes."""

_STEP_S = STEP / SENSOR_RATE_HZ
_RADIANS = np.radians(1) / GYRO_COUNTS_PER_DPS


def tracked_copies(stretches: Sequence[Stretch], copies: int, seed: int) -> list[Stretch]:
    """`copies` of each piece of each stretch. Their `samples` are features, a row a step."""
    made = []
    for number, stretch in enumerate(stretches):
        rng = np.random.default_rng([seed, number])
        made += [_altered(stretch, *piece, rng) for piece in _pieces(stretch, copies, rng)]
    made = [copy for copy in made if len(copy.samples)]
    features = tracked([copy.samples for copy in made])
    return [copy._replace(samples=each) for copy, each in zip(made, features, strict=True)]


def _pieces(stretch: Stretch, copies: int, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    length = len(stretch.samples)
    if 0 <= stretch.impact < length:
        least, most, after = np.multiply(AROUND_FALL_S, SENSOR_RATE_HZ)
        for before in rng.uniform(least, most, copies * FALL_COPIES):
            yield max(int(stretch.impact - before), 0), min(int(stretch.impact + after), length)
        copies = 1  # For what comes long before the fall, and getting up after it.
    for _ in range(copies):
        edges = np.linspace(0, length, -(-length // PIECE) + 1).astype(int).tolist()
        for start, end in pairwise(edges):
            yield start + int(rng.integers(max(min(end - start - CROP, SENSOR_RATE_HZ), 1))), end


def _altered(stretch: Stretch, start: int, end: int, rng: np.random.Generator) -> Stretch:
    """One copy, with a step's sums in place of its samples."""
    pace = np.exp(np.clip(rng.normal(0, PACE), -0.2, 0.2))
    steps = int((end - start) / pace) // STEP
    if not steps:
        return stretch._replace(samples=stretch.samples[:0])
    rows = start + (np.arange(steps * STEP) * pace).astype(int)
    # A slower sensor gives a step fewer samples, each of which counts for more.
    rate_hz = rng.choice(RATES_HZ)
    taken = max(STEP * rate_hz // SENSOR_RATE_HZ, 1)
    places = (np.arange(steps * taken) + 0.5) * STEP / taken
    if rate_hz < 1 / _STEP_S:
        places = np.rint(places * rate_hz / SENSOR_RATE_HZ) * SENSOR_RATE_HZ / rate_hz
    counts = stretch.samples.take(rows.take(places.astype(int), mode="clip"), axis=0)

    mounting = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    matrix = np.zeros((6, 6), np.float32)
    matrix[:3, :3] = mounting * rng.normal(1, GAIN, 3)
    matrix[3:, 3:] = mounting * rng.normal(1, GYRO_GAIN) * pace
    limits = [rng.choice(RANGES_G) * COUNTS_PER_G, rng.choice(RANGES_DPS) * GYRO_COUNTS_PER_DPS]
    limit = np.repeat(limits, 3).astype(np.float32)
    sensed = np.minimum(np.maximum(counts.astype(np.float32) @ matrix, -limit), limit)
    means = np.einsum("sta->sa", sensed.reshape(steps, taken, 6)) / taken

    force, spin = means[:, :3] / COUNTS_PER_G, means[:, 3:] * _RADIANS
    force = _moved(force, spin, rng)
    size = np.maximum(np.linalg.norm(force, axis=1, keepdims=True), 0.05)
    force = force * size ** (np.exp(rng.normal(0, VIGOUR)) - 1) + rng.normal(0, OFFSET_G, 3)
    spin = spin * (-1 if rng.random() < LEFT_HANDED else 1) + np.radians(rng.normal(0, BIAS_DPS, 3))
    sums = np.rint(STEP * np.hstack([force * COUNTS_PER_G, spin / _RADIANS])).astype(np.int32)
    return stretch._replace(
        samples=sums, labels=stretch.labels[rows], impact=(stretch.impact - start) / pace
    )


def _moved(force: np.ndarray, spin: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The force, in g, at another place on the same rigid trunk."""
    if len(force) < 3 or rng.random() < 0.5:
        return force
    upright = force[:32].mean(axis=0)
    arm = rng.normal(0, LEVER_M[0], 3) + upright * rng.normal(0.05, LEVER_M[1])
    across = np.cross(np.eye(3), arm)  # Multiplying by it crosses a row with `arm`.
    tangential = np.gradient(spin, _STEP_S, axis=0) @ across
    centripetal = spin * (spin @ arm)[:, None] - (spin**2).sum(axis=1, keepdims=True) * arm
    return force + (tangential + centripetal) / 9.81
