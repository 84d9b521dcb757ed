"""What the network should say at each moment of a recording."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....data import Trial
from ....golden.formats import SENSOR_RATE_HZ
from ....golden.methods.pre_impact_layers import BLOCK, STEP

NON_FALL, ALERT, FALL = range(3)
UNKNOWN = -1
FALL_SAMPLES = 26
"""A tenth of a block."""
RARE = 0.05
"""An activity that has pre-fall blocks in a smaller share of its recordings is taught none."""
DOUBT = 0.05


class Stretch(NamedTuple):
    """An unbroken part of a recording: six columns, a label a sample, and the impact's index.

    The impact may lie outside the stretch, and is infinitely far in a daily activity. `trust`
    is the weight of its non-fall blocks in training.
    """

    samples: np.ndarray
    labels: np.ndarray
    impact: float
    trust: float = 1.0
    wearer: str = ""
    set: str = ""


def stretches(trial: Trial, *, late_alerts: bool = False) -> list[Stretch]:
    """An alert after the impact precedes no fall, and is background unless `late_alerts`."""
    found, at = [], 0
    for segment in trial.segments:
        assert segment.gyroscope is not None
        length = len(segment.samples)
        labels = np.full(length, UNKNOWN, dtype=np.int8)
        if trial.labels is not None:
            labels[:] = trial.labels[at : at + length]
        impact_s = np.inf if trial.impact_s is None else trial.impact_s - segment.start_s
        impact = impact_s * SENSOR_RATE_HZ
        if not late_alerts:
            labels[(labels == ALERT) & (np.arange(length) > impact)] = NON_FALL
        samples = np.hstack([segment.samples, segment.gyroscope])
        found.append(Stretch(samples, labels, impact, wearer=trial.wearer, set=trial.set))
        at += length
    return found


def training_sequences(trials: Sequence[Trial]) -> list[Stretch]:
    """The stretches to learn from, with little faith in a label that its activity contradicts.

    Quick stairs or sitting down are labelled alert for some wearers and not for others. Taught
    that to the letter, a network learns to tell the wearers apart, which is no use on new ones.
    No label is doubted in scoring.
    """
    parts = [stretches(trial) for trial in trials]
    alerted = [any(len(alert_ends(stretch.labels)) for stretch in each) for each in parts]
    recordings = Counter(trial.activity for trial in trials)
    alerts = Counter(trial.activity for trial, has in zip(trials, alerted, strict=True) if has)

    def weighed(trial: Trial, has_alert: bool, stretch: Stretch) -> Stretch:
        usual = alerts[trial.activity] >= RARE * recordings[trial.activity]
        if trial.is_fall or has_alert == usual:
            return stretch
        if usual:
            return stretch._replace(trust=DOUBT)
        return stretch._replace(labels=np.where(stretch.labels == ALERT, UNKNOWN, stretch.labels))

    return [
        weighed(trial, has_alert, stretch)
        for trial, has_alert, each in zip(trials, alerted, parts, strict=True)
        for stretch in each
    ]


def alert_ends(labels: np.ndarray) -> np.ndarray:
    """The last samples of the pre-fall blocks, a step apart."""
    ends = np.arange(0, len(labels), STEP)
    return ends[block_classes(labels, ends) == ALERT]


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
