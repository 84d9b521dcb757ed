"""Batches of short crops, drawn mostly from falls and from what has been mistaken for them."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....golden.formats import SENSOR_RATE_HZ
from ....golden.methods import curves
from ....golden.methods.gravity_tracker import FEATURES
from ....golden.methods.pre_impact_layers import BLOCK, INPUT_COUNTS, STEP
from .augmentation import alter, vary_features, vary_wearer
from .labels import UNKNOWN, Stretch, alert_ends, block_classes

CROP = 3 * BLOCK
CELL = 128
"""The recordings are cut into cells of this many samples, each with its own difficulty."""
SHARES = (0.17, 0.17, 0.1, 0.36, 0.2)
"""Of a batch: around any impact, a difficult one, a pre-fall block, a difficult cell; anywhere."""
TRACKED_SHARES = (0.4, 0.45, 0.15)
"""The same in gravity's frame: around an impact, around a difficult cell, and anywhere."""

PACE = 0.14
"""The standard deviation of the speed at which an altered crop is played."""


class Batch(NamedTuple):
    """`inputs` has a row a sample, `trust` and `stretches` one a crop, and the others one a step.

    `since_s` counts from the impact.
    """

    inputs: np.ndarray
    trust: np.ndarray
    stretches: np.ndarray
    classes: np.ndarray
    since_s: np.ndarray
    cells: np.ndarray


class Batches(ABC):
    """Chooses the crops. A subclass gives their inputs."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self._samples = np.concatenate([s.samples for s in stretches])
        self._labels = np.concatenate([s.labels for s in stretches])
        lengths = np.array([len(s.labels) for s in stretches])
        self._ends = np.cumsum(lengths)
        self._starts = self._ends - lengths
        self._impacts = self._starts + np.array([s.impact for s in stretches])
        self._trust = np.array([s.trust for s in stretches], dtype=np.float32)
        inside = (self._starts <= self._impacts) & (self._impacts < self._ends)
        self._falls = np.flatnonzero(inside)
        self._alerts = np.concatenate(
            [start + alert_ends(s.labels) for start, s in zip(self._starts, stretches, strict=True)]
        )

        self.difficulty = np.clip(self._liveliness(), 0.001, 0.2).astype(np.float32)
        self.fall_difficulty = np.ones(len(stretches), dtype=np.float32)

    @abstractmethod
    def _liveliness(self) -> np.ndarray:
        """How difficult each cell is taken to be, until the network has an opinion."""

    @abstractmethod
    def _crops(
        self, starts: np.ndarray, last: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The crops' inputs, the sample that each moment wants, and how fast each is played."""

    def draw(self, size: int, rng: np.random.Generator) -> Batch:
        anchors = self._anchors(size, rng)
        which = np.searchsorted(self._ends, anchors, side="right")
        first, last = self._starts[which, None], self._ends[which, None] - 1
        starts = anchors[:, None] - rng.integers(BLOCK + 64, CROP - 64, (size, 1))
        starts = np.maximum(np.minimum(starts, last - CROP), first)
        inputs, wanted, pace = self._crops(starts, last, rng)
        rows = np.minimum(wanted, last)
        ends = np.arange(STEP - 1, CROP, STEP)
        labels = np.where(wanted > last, UNKNOWN, self._labels[rows])
        since_s = (wanted[:, ends] - self._impacts[which, None]) / (pace * SENSOR_RATE_HZ)
        classes, cells = block_classes(labels, ends), rows[:, ends] // CELL
        return Batch(inputs, self._trust[which], which, classes, since_s, cells)

    def report(self, cells: np.ndarray, mistakes: np.ndarray) -> None:
        """Take note of how near to a false event, from 0 to 1, the network came in these cells."""
        self.difficulty[cells] *= 0.5
        np.maximum.at(self.difficulty, cells, np.maximum(mistakes, 0.001))

    def report_falls(self, stretches: np.ndarray, misses: np.ndarray) -> None:
        """The same for how near it came to giving no warning in time of these stretches' falls."""
        self.fall_difficulty[stretches] *= 0.7
        np.maximum.at(self.fall_difficulty, stretches, misses + 0.02)

    def _anchors(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """A sample for each crop to contain."""
        anywhere = rng.integers(len(self._labels), size=size)
        impacts = self._impacts[self._falls].astype(np.int64)

        choices = [
            rng.choice(impacts, size),
            impacts[_pick(self.fall_difficulty[self._falls], size, rng)],
            rng.choice(self._alerts, size) if len(self._alerts) else anywhere,
            _pick(self.difficulty, size, rng) * CELL,
            anywhere,
        ]
        return np.choose(rng.choice(len(SHARES), size, p=SHARES), choices)


class SensorBatches(Batches):
    """Crops of the six axes, each altered as it is drawn."""

    def __init__(self, stretches: Sequence[Stretch], rotation: float) -> None:
        self._rotation = np.radians(rotation)
        super().__init__(stretches)

    def _liveliness(self) -> np.ndarray:
        edges, vertical = np.arange(0, len(self._samples), CELL), self._samples[:, 1]
        highest, lowest = np.maximum.reduceat(vertical, edges), np.minimum.reduceat(vertical, edges)
        return highest / 2048 - lowest / 2048

    def _crops(
        self, starts: np.ndarray, last: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        altered = rng.random(len(starts)) < 0.5
        pace = 1 + (altered * rng.normal(0, PACE, len(starts)).clip(-0.2, 0.2))[:, None]
        wanted = starts + np.rint(np.arange(CROP) * pace).astype(np.int64)
        counts = self._samples.take(np.minimum(wanted, last), axis=0)
        inputs = counts / np.array(INPUT_COUNTS, dtype=np.float32)
        inputs[altered] = alter(inputs[altered], pace[altered], self._rotation, rng)
        return vary_wearer(inputs, rng), wanted, pace


class TrackedBatches(Batches):
    """Crops of the gravity tracker's features, from copies that are altered already."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        super().__init__(stretches)
        sets = [stretches[index].set for index in self._falls.tolist()]
        counts = Counter(sets)
        self._fall_weights = np.array([1 / counts[name] for name in sets])

    def _anchors(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Each set gives as many falls. Difficult falls get no more, as many are mislabelled."""
        choices = [
            self._impacts[self._falls[_pick(self._fall_weights, size, rng)]].astype(np.int64),
            _pick(self.difficulty, size, rng) * CELL,
            rng.integers(len(self._labels), size=size),
        ]
        return np.choose(rng.choice(len(choices), size, p=TRACKED_SHARES), choices)

    def _liveliness(self) -> np.ndarray:
        """A fall goes down while it tilts."""
        speed, tilt = (self._samples[:, FEATURES.index(n)] for n in ("vertical_speed", "tilt"))
        edges = np.arange(0, len(speed), CELL // STEP)
        drop = np.maximum(-np.minimum.reduceat(speed, edges) / curves.ONE, 0)
        return 0.1 * drop**2 * (0.2 + np.maximum.reduceat(tilt, edges) / curves.ONE)

    def _crops(
        self, starts: np.ndarray, last: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        wanted = starts // STEP * STEP + np.arange(CROP)
        features = self._samples.take(np.minimum(wanted[:, ::STEP], last) // STEP, axis=0)
        return (
            vary_features(features / np.float32(curves.ONE), rng),
            wanted,
            np.ones((len(starts), 1)),
        )


def _pick(weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Indices, each as likely as its weight."""
    running = np.cumsum(weights.astype(np.float64))
    return np.searchsorted(running, rng.random(size) * running[-1])
