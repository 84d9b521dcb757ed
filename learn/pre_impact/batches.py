"""Batches of short crops, drawn mostly from falls and from what has been mistaken for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...golden.formats import SENSOR_RATE_HZ
from ...golden.methods.pre_impact_layers import BLOCK, INPUT_COUNTS, STEP
from .labels import ALERT, UNKNOWN, Stretch, block_classes

CROP = 3 * BLOCK
CELL = 128
"""The recordings are cut into cells of this many samples, each with its own difficulty."""
SHARES = (0.34, 0.12, 0.28, 0.26)
"""Of a batch: around impacts, around pre-fall blocks, around difficult cells, and anywhere."""

SCALING, JITTER, PACE = 0.1, 0.01, 0.07
OFFSETS = (0.03, 0.03, 0.03, 0.05, 0.05, 0.05)
"""Standard deviations, in the network's units. A cheap gyroscope reads several °/s at rest."""
MIRROR = np.array([-1, 1, 1, 1, -1, -1], dtype=np.float32)
"""Swaps left and right, x being the wearer's sideways axis."""


class Batch(NamedTuple):
    """`inputs` has a row a sample; the others have one a step. `since_s` counts from the impact."""

    inputs: np.ndarray
    classes: np.ndarray
    since_s: np.ndarray
    cells: np.ndarray


class Batches:
    def __init__(self, stretches: Sequence[Stretch], rotation: float) -> None:
        self._rotation = np.radians(rotation)
        self._samples = np.concatenate([s.samples for s in stretches])
        self._labels = np.concatenate([s.labels for s in stretches])
        lengths = np.array([len(s.samples) for s in stretches])
        self._ends = np.cumsum(lengths)
        self._starts = self._ends - lengths
        self._impacts = self._starts + np.array([s.impact for s in stretches])
        inside = (self._starts <= self._impacts) & (self._impacts < self._ends)
        self._falls = self._impacts[inside].astype(np.int64)
        ends = np.arange(0, len(self._labels), STEP)
        self._alerts = ends[block_classes(self._labels, ends) == ALERT]

        # Until the network has an opinion, the livelier a cell the harder it is taken to be.
        edges = np.arange(0, len(self._samples), CELL)
        vertical = self._samples[:, 1]
        swing = np.maximum.reduceat(vertical, edges) / 1.0 - np.minimum.reduceat(vertical, edges)
        self.difficulty = np.clip(swing / 2048, 0.001, 0.2).astype(np.float32)

    def draw(self, size: int, rng: np.random.Generator) -> Batch:
        anchors = self._anchors(size, rng)
        which = np.searchsorted(self._ends, anchors, side="right")
        first, last = self._starts[which, None], self._ends[which, None] - 1
        altered = rng.random(size) < 0.5
        pace = 1 + (altered * rng.normal(0, PACE, size).clip(-0.2, 0.2))[:, None]
        starts = anchors[:, None] - rng.integers(BLOCK + 64, CROP - 64, (size, 1))
        starts = np.maximum(np.minimum(starts, last - CROP), first)
        wanted = starts + np.rint(np.arange(CROP) * pace).astype(np.int64)
        rows = np.minimum(wanted, last)

        inputs = self._samples.take(rows, axis=0) / np.array(INPUT_COUNTS, dtype=np.float32)
        inputs[altered] = self._alter(inputs[altered], pace[altered], rng)
        inputs[rng.random(size) < 0.5] *= MIRROR
        ends = np.arange(STEP - 1, CROP, STEP)
        labels = np.where(wanted > last, UNKNOWN, self._labels[rows])
        since_s = (wanted[:, ends] - self._impacts[which, None]) / (pace * SENSOR_RATE_HZ)
        return Batch(inputs, block_classes(labels, ends), since_s, rows[:, ends] // CELL)

    def report(self, cells: np.ndarray, mistakes: np.ndarray) -> None:
        """Take note of how near to a false event, from 0 to 1, the network came in these cells."""
        self.difficulty[cells] *= 0.5
        np.maximum.at(self.difficulty, cells, np.maximum(mistakes, 0.001))

    def _anchors(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """A sample for each crop to contain."""
        anywhere = rng.integers(len(self._samples), size=size)
        running = np.cumsum(self.difficulty, dtype=np.float64)
        choices = [
            rng.choice(self._falls, size),
            rng.choice(self._alerts, size) if len(self._alerts) else anywhere,
            np.searchsorted(running, rng.random(size) * running[-1]) * CELL,
            anywhere,
        ]
        return np.choose(rng.choice(len(SHARES), size, p=SHARES), choices)

    def _alter(self, inputs: np.ndarray, pace: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The same movements through a sensor that is turned, scaled, offset and noisy."""
        size = len(inputs)
        if not size:
            return inputs
        axes = rng.normal(size=(size, 3))
        axes *= rng.uniform(0, self._rotation, (size, 1)) / np.linalg.norm(axes, axis=1)[:, None]
        turn = Rotation.from_rotvec(axes).as_matrix()
        matrix = np.zeros((size, 6, 6), dtype=np.float32)
        matrix[:, :3, :3] = turn * rng.normal(1, SCALING / 2, (size, 1, 3))
        matrix[:, 3:, 3:] = turn * rng.normal(1, SCALING, (size, 1, 3)) * pace[:, None]
        noise = JITTER * rng.standard_normal(inputs.shape, dtype=np.float32)
        return inputs @ matrix + noise + rng.normal(0, OFFSETS, (size, 1, 6)).astype(np.float32)
