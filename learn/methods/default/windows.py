"""The windows that `default` learns from: a recording's own, and copies of the hard ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from ....data import Chunk, Trial
from ....golden.features import integer_features
from ....golden.formats import COUNTS_PER_G, RATE_HZ, SENSOR_RATE_HZ, TAIL
from ....golden.methods.default import catalogue
from ....golden.methods.posture import float_directions
from ....golden.windower import CENTRE, Windowing, recording_windows
from ...augment import Augmentation
from ...examples import copied_windows, window_truth
from . import scenes

USUAL_COPIES = 16
"""The numbers of copies in this module are for this setting, and scale with it."""

FALLS = {
    Augmentation(): 9,
    Augmentation(scene=scenes.end_propped_up): 2,
    Augmentation(scene=scenes.start_to_rise): 2.5,
    Augmentation(scene=scenes.stagger): 2.5,
}
"""Each kind of copy of a fall, and how many there are."""

DAILY = Augmentation(shortest_s=(0.05, 0.05))
CUT_IN_MID_STRIDE = replace(DAILY, vigour=(1, 2), cut_shares=(0.6, 0.5))
"""A stream that starts or ends in mid-stride is padded with a rest, as if after a blow."""
RECLINED = replace(DAILY, scene=scenes.recline)
SLIPPED = replace(DAILY, scene=scenes.slip)
LAID_ON_TABLE = replace(DAILY, scene=scenes.lay_on_table)
HURRIED = replace(DAILY, pace=(1.1, 1.8), vigour=(0.8, 1.2), inertia=1.5)
"""Most lying down and turning over in the data sets is too gentle to launch a window."""

_FAINTEST_G = 1.1
"""Peaks down to this are copied, since a more vigorous copy may launch a window."""
_STRIDES_KEPT = 0.25
_TURN, _SLIGHT_TURN = 0.5, 0.3
"""Distances between directions: 29° and 17°."""


class Windows(NamedTuple):
    """A row of the catalogue for each window, whether it shows a fall, and the data set's name."""

    inputs: np.ndarray
    falls: np.ndarray
    set: str = ""


class _Plan(NamedTuple):
    """Copy the moments at `times_s`, each so many times on average."""

    augmentation: Augmentation
    times_s: np.ndarray
    counts: np.ndarray | float


def training_windows(
    trial: Trial, windowing: Windowing, copies: int, rng: np.random.Generator
) -> Windows:
    """`copies` is the number for a fall."""
    parts: list[tuple[np.ndarray, bool]] = []
    for segment in trial.segments:
        faint = replace(windowing, threshold_g=min(windowing.threshold_g, _FAINTEST_G))
        found = recording_windows(segment.samples, faint)
        times_s = found.centre / RATE_HZ
        falls, clear = window_truth(segment.start_s + times_s, trial.impact_s)
        launched = _sizes(found.samples[:, CENTRE]) > windowing.threshold_g
        # Most windows are strides with no turn, and are much alike.
        varied = (_turns(found.samples) > _SLIGHT_TURN) | (rng.random(len(falls)) < _STRIDES_KEPT)
        daily = clear & ~falls
        parts.append((found.samples[launched & falls], True))
        parts.append((found.samples[launched & daily & varied], False))

        plans = [(plan, False) for plan in _daily_plans(found.samples[daily], times_s[daily])]
        if trial.impact_s is None:
            plans.append((_Plan(HURRIED, _changes_of_posture(segment), 4), False))
        else:
            impact_s = np.array([trial.impact_s - segment.start_s])
            plans += [(_Plan(kind, impact_s, count), True) for kind, count in FALLS.items()]
        for is_fall in (False, True):
            wanted = [plan for plan, falling in plans if falling == is_fall]
            excerpts = list(_excerpts(segment, wanted, copies / USUAL_COPIES, rng))
            parts.append((copied_windows(excerpts, windowing), is_fall))
    samples = np.concatenate([windows for windows, _ in parts])
    falls = np.concatenate([np.full(len(windows), is_fall) for windows, is_fall in parts])
    return Windows(catalogue(integer_features(samples), samples), falls, trial.set)


def _daily_plans(windows: np.ndarray, times_s: np.ndarray) -> list[_Plan]:
    """An impact with a turn, as in rolling over in bed, is rare and the most like a fall."""
    sizes, turning = _sizes(windows), _turns(windows) > _TURN
    peaks = sizes[:, CENTRE]
    strides = ~turning * np.minimum(peaks, 3) ** 2
    calm = (sizes[:, :24].std(axis=1) < 0.25) & (sizes[:, -24:].std(axis=1) < 0.08)
    sitting_down = ~turning & calm & (peaks > 1.2) & (peaks < 3)
    return [
        _Plan(DAILY, times_s, 9 * turning * np.minimum(peaks - 1, 2 / 3).clip(0) + 0.035 * strides),
        _Plan(CUT_IN_MID_STRIDE, times_s, 0.025 * strides),
        _Plan(SLIPPED, times_s, 0.03 * strides * (sizes[:, -24:].std(axis=1) > 0.2)),
        _Plan(RECLINED, times_s, 2 * sitting_down),
        _Plan(LAID_ON_TABLE, times_s, 0.1 * (peaks < 1.4)),
    ]


def _changes_of_posture(segment: Chunk) -> np.ndarray:
    """The time of the firmest push in each turn of over 40° within 3 s."""
    half = SENSOR_RATE_HZ // 2
    whole = segment.samples[: len(segment.samples) // half * half]
    directions = float_directions(whole.reshape(-1, half, 3).mean(axis=1))
    turns = np.linalg.norm(directions[6:] - directions[:-6], axis=1)
    starts = (find_peaks(turns, height=0.7, distance=6)[0] + 1) * half
    pushes = [uniform_filter1d(_sizes(whole[at : at + 5 * half]), 20).argmax() for at in starts]
    return (starts + np.array(pushes, int)) / SENSOR_RATE_HZ


def _excerpts(
    segment: Chunk, plans: list[_Plan], scale: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    for augmentation, times_s, counts in plans:
        drawn = np.floor(scale * counts + rng.random(len(times_s))).astype(int)
        for index in np.repeat(np.rint(times_s * SENSOR_RATE_HZ).astype(int), drawn).tolist():
            if 0 <= index < len(segment.samples):
                yield augmentation(segment.samples, index, rng)


def _sizes(samples: np.ndarray) -> np.ndarray:
    return np.linalg.norm(samples / COUNTS_PER_G, axis=-1)


def _turns(windows: np.ndarray) -> np.ndarray:
    """From each window's first second to its last."""
    first, last = (
        float_directions(p.mean(axis=1)) for p in (windows[:, :TAIL], windows[:, -TAIL:])
    )
    return np.linalg.norm(first - last, axis=1)
