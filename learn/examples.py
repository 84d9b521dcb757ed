"""Labelled windows, cut by the same front end that the device runs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..data import Trial
from ..golden.features import integer_features
from ..golden.formats import RATE_HZ, SENSOR_RATE_HZ, WINDOW
from ..golden.windower import CENTRE, Windowing, recording_windows, strength
from .augment import REACH, Augmentation

NEAR_S = 1.0
"""A window shows the fall if its anchor is this near the fall's impact."""
UNCLEAR_S = (-2.0, 3.0)
"""Other windows anchored in this span hold a part of the fall. They count neither way."""
_NEAR_MIDDLE_S = 0.875
_EXCERPTS = 200


class Examples(NamedTuple):
    """A row of `inputs` for each window, and whether it shows a fall."""

    inputs: np.ndarray
    falls: np.ndarray


def anchors(windowing: Windowing, start: np.ndarray, impact: np.ndarray) -> np.ndarray:
    """When windows are, in seconds: at the peak that launched them, else at their strongest."""
    return (impact if windowing.sliding else start + CENTRE) / RATE_HZ


def window_truth(times_s: np.ndarray, impact_s: float | None) -> tuple[np.ndarray, np.ndarray]:
    """For windows anchored at these times: which show the fall, and which count at all."""
    late_s = times_s - (np.inf if impact_s is None else impact_s)
    falls = np.abs(late_s) <= NEAR_S
    return falls, falls | (late_s < UNCLEAR_S[0]) | (late_s > UNCLEAR_S[1])


def recorded_examples(
    trial: Trial,
    windowing: Windowing,
    describe: Callable[[np.ndarray], np.ndarray] = integer_features,
) -> Examples:
    """The windows of a recording as it is. `describe` turns (n, 128, 3) samples into inputs."""
    parts = []
    for segment in trial.segments:
        windows = recording_windows(segment.samples, windowing)
        times_s = segment.start_s + anchors(windowing, windows.start, windows.impact)
        falls, clear = window_truth(times_s, trial.impact_s)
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
    """Windows from `copies` excerpts, each around an impact, with another wearer and sensor.

    A daily activity gives any of its impacts, the harder ones more often. A fall gives the fall.
    """
    impacts, weights = _impacts(trial, windowing)
    if not (copies and impacts):
        return Examples(describe(np.empty((0, WINDOW, 3), np.int16)), np.empty(0, dtype=bool))
    choices = rng.choice(len(impacts), copies, p=weights / weights.sum())
    places = (impacts[int(choice)] for choice in choices)
    excerpts = [augmentation(samples, index, rng) for samples, index in places]
    windows = copied_windows(excerpts, windowing)
    return Examples(describe(windows), np.full(len(windows), trial.is_fall))


def copied_windows(excerpts: Sequence[np.ndarray], windowing: Windowing) -> np.ndarray:
    """The window nearest the middle of each augmented excerpt, if one is near it."""
    kept = [np.empty((0, WINDOW, 3), np.int16)]
    for first in range(0, len(excerpts), _EXCERPTS):
        # One pass over many, end to end. No window that is kept reaches a seam.
        batch = excerpts[first : first + _EXCERPTS]
        windows = recording_windows(np.concatenate(batch), windowing)
        middles_s = (2 * np.arange(len(batch)) + 1) * REACH / SENSOR_RATE_HZ
        times_s = anchors(windowing, windows.start, windows.impact)
        distances = np.abs(np.subtract.outer(times_s, middles_s))
        nearest = distances == distances.min(axis=0, initial=_NEAR_MIDDLE_S)
        kept.append(windows.samples[nearest.any(axis=1)])
    return np.concatenate(kept)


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
            times_s = anchors(windowing, windows.start, windows.impact)
            sizes = strength(windows.samples[:, CENTRE]) + 1
        else:
            times_s, sizes = np.array([trial.impact_s - segment.start_s]), np.ones(1)
        for index, size in zip(np.rint(times_s * SENSOR_RATE_HZ).astype(int), sizes, strict=True):
            if 0 <= index < len(segment.samples):
                impacts.append((segment.samples, int(index)))
                weights.append(size)
    return impacts, np.array(weights)
