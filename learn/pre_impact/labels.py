"""What the network should say at each moment of a recording."""

from typing import NamedTuple

import numpy as np

from ...data import Trial
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.methods.pre_impact_layers import BLOCK

NON_FALL, ALERT, FALL = range(3)
UNKNOWN = -1
FALL_SAMPLES = 26
"""A tenth of a block."""


class Stretch(NamedTuple):
    """An unbroken part of a recording: six columns, a label a sample, and the impact's index.

    The impact may lie outside the stretch, and is infinitely far in a daily activity.
    """

    samples: np.ndarray
    labels: np.ndarray
    impact: float


def stretches(trial: Trial) -> list[Stretch]:
    found, at = [], 0
    for segment in trial.segments:
        assert segment.gyroscope is not None
        length = len(segment.samples)
        labels = np.full(length, UNKNOWN, dtype=np.int8)
        if trial.labels is not None:
            labels[:] = trial.labels[at : at + length]
        impact_s = np.inf if trial.impact_s is None else trial.impact_s - segment.start_s
        samples = np.hstack([segment.samples, segment.gyroscope])
        found.append(Stretch(samples, labels, impact_s * SENSOR_RATE_HZ))
        at += length
    return found


def block_classes(labels: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The class of the blocks whose last samples are `ends`, along the last axis of `labels`.

    A block is a fall if a tenth of it is labelled so, else pre-fall if over half of it is labelled
    alert. It is UNKNOWN if it starts before the labels do, or if any of them is.
    """

    def count(label: int) -> np.ndarray:
        running = np.insert(np.cumsum(labels == label, axis=-1), 0, 0, axis=-1)
        return running[..., ends + 1] - running[..., np.maximum(ends + 1 - BLOCK, 0)]

    unknown = (ends < BLOCK - 1) | (count(UNKNOWN) > 0)
    rules = [unknown, count(FALL) >= FALL_SAMPLES, count(ALERT) > BLOCK // 2]
    return np.select(rules, [UNKNOWN, FALL, ALERT], NON_FALL)
