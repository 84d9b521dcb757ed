"""Labelled windows, cut by the same front end that the device runs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..data import Trial
from ..golden.errors import InputError
from ..golden.features import integer_features
from ..golden.formats import RATE_HZ, SENSOR_RATE_HZ, WINDOW
from ..golden.windower import CENTRE, Windowing, padded, recording_windows, strength
from .augment import Augmentation

NEAR_S = 1.0
"""A window shows the fall if its own impact is this near the fall's."""
UNCLEAR_S = 3.0
"""Other windows this near hold a part of the fall. They count neither way."""

_REACH = 4 * SENSOR_RATE_HZ
"""An excerpt's samples on each side of its impact: a window's half at any pace, and NEAR_S."""
_CUT_SHORT = 0.08
"""The share of excerpts that start just before the impact, and of those that end just after."""


class Examples(NamedTuple):
    """A row of `inputs` for each window, and whether it shows a fall."""

    inputs: np.ndarray
    falls: np.ndarray


def window_truth(times_s: np.ndarray, impact_s: float | None) -> tuple[np.ndarray, np.ndarray]:
    """For windows with impacts at these times: which show the fall, and which count at all."""
    distances = np.abs(times_s - (np.inf if impact_s is None else impact_s))
    falls = distances <= NEAR_S
    return falls, falls | (distances > UNCLEAR_S)


def recorded_examples(
    trial: Trial,
    windowing: Windowing,
    describe: Callable[[np.ndarray], np.ndarray] = integer_features,
) -> Examples:
    """The windows of a recording as it is. `describe` turns (n, 128, 3) samples into inputs."""
    parts = []
    for segment in trial.segments:
        windows = recording_windows(segment.samples, windowing)
        falls, clear = window_truth(segment.start_s + windows.impact / RATE_HZ, trial.impact_s)
        parts.append(Examples(describe(windows.samples[clear]), falls[clear]))
    return joined(parts)


def augmented_examples(
    trial: Trial,
    windowing: Windowing,
    copies: int,
    rng: np.random.Generator,
    describe: Callable[[np.ndarray], np.ndarray] = integer_features,
    augmentation: Augmentation = Augmentation(),  # noqa: B008 - it is frozen.
) -> Examples:
    """Up to `copies` windows, each an impact of the recording with another wearer and sensor.

    In a fall that is the fall. In a daily activity it is any impact, the harder ones more often.
    """
    windows = np.empty((0, WINDOW, 3), dtype=np.int16)
    impacts, weights = _impacts(trial, windowing)
    if copies and impacts:
        excerpts, centres, length = [], [], 0
        for choice in rng.choice(len(impacts), copies, p=weights / weights.sum()):
            excerpt, stretch = augmentation(_excerpt(*impacts[choice], rng), rng)
            excerpts.append(excerpt)
            centres.append((length + _REACH * stretch) / SENSOR_RATE_HZ)
            length += len(excerpt)
        # One pass over them all, end to end: no window that is kept reaches a seam.
        found = recording_windows(np.concatenate(excerpts), windowing)
        if len(found.impact):
            distances = np.abs(np.subtract.outer(centres, found.impact / RATE_HZ))
            windows = found.samples[distances.argmin(axis=1)[distances.min(axis=1) <= NEAR_S]]
    return Examples(describe(windows), np.full(len(windows), trial.is_fall))


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def training_set(parts: Sequence[Examples]) -> Examples:
    """All the examples, if there are enough of both kinds to learn from."""
    examples = joined(parts)
    falls, others = int(examples.falls.sum()), int((~examples.falls).sum())
    if min(falls, others) < 2:
        raise InputError(
            f"the training recordings give {falls} windows of falls and {others} of anything else; "
            "add recordings until there are at least two of each"
        )
    return examples


def _impacts(trial: Trial, windowing: Windowing) -> tuple[list[tuple[np.ndarray, int]], np.ndarray]:
    """The places worth copying, as a segment's samples and an index, and a weight for each."""
    impacts, weights = [], []
    for segment in trial.segments:
        if trial.impact_s is None:
            windows = recording_windows(segment.samples, windowing)
            times_s, sizes = windows.impact / RATE_HZ, strength(windows.samples[:, CENTRE]) + 1
        else:
            times_s, sizes = np.array([trial.impact_s - segment.start_s]), np.ones(1)
        for index, size in zip(np.rint(times_s * SENSOR_RATE_HZ).astype(int), sizes, strict=True):
            if 0 <= index < len(segment.samples):
                impacts.append((segment.samples, int(index)))
                weights.append(size)
    return impacts, np.array(weights)


def _excerpt(samples: np.ndarray, index: int, rng: np.random.Generator) -> np.ndarray:
    """The samples around `index`. Past its ends a recording goes on as it does in the detector."""
    before, after = np.where(
        rng.random(2) < _CUT_SHORT, rng.uniform([0.8, 0.5], 2) * SENSOR_RATE_HZ, _REACH
    ).astype(int)
    start = max(index - before, 0)
    stream = np.concatenate(list(padded([samples[start : index + after]])))
    return stream.take(np.arange(-_REACH, _REACH) + index - start, axis=0, mode="clip")
