"""What the network takes of whole recordings, in either frame."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ....data import Chunk, Trial
from ....golden.methods import curves
from ....golden.methods.gravity_tracker import ARRAYS, FEATURES, GravityTracker, step_sums
from ....golden.methods.pre_impact_layers import CHANNELS, INPUT_COUNTS, STEP

_SIDE_BY_SIDE = 1024
_WORTH_ARRAYS = 16


def tracked(sums: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The tracker's features, as int16, for each stream's `step_sums`.

    Streams of like length run side by side, which is tens of times quicker than one by one.
    """
    features = [np.empty((0, len(FEATURES)), np.int16)] * len(sums)
    order = sorted((i for i, each in enumerate(sums) if len(each)), key=lambda i: len(sums[i]))
    for _, alike in groupby(order, lambda i: len(sums[i]).bit_length()):
        indices = list(alike)
        if len(indices) < _WORTH_ARRAYS:
            for index in indices:
                features[index] = GravityTracker().push(sums[index]).astype(np.int16)
            continue
        for group in np.array_split(indices, -(-len(indices) // _SIDE_BY_SIDE)):
            together = np.zeros((len(sums[group[-1]]), CHANNELS, len(group)), np.int64)
            for column, index in enumerate(group):
                together[: len(sums[index]), :, column] = sums[index]
            outputs = GravityTracker(ARRAYS).push(together).astype(np.int16)
            for column, index in enumerate(group):
                features[index] = outputs[: len(sums[index]), :, column].copy()
    return features


class Inputs:
    """The input for each segment of these recordings, in the network's units."""

    def __init__(self, trials: Sequence[Trial], frame: str) -> None:
        self._tracked = {}
        if frame == "gravity":
            segments = [segment for trial in trials for segment in trial.segments]
            sums = [step_sums(segment.columns(CHANNELS)) for segment in segments]
            self._tracked = dict(zip(segments, tracked(sums), strict=True))

    def __call__(self, segment: Chunk) -> np.ndarray:
        if self._tracked:
            return self._tracked[segment] / np.float32(curves.ONE)
        counts = segment.columns(CHANNELS)
        return counts[: len(counts) // STEP * STEP] / np.array(INPUT_COUNTS, dtype=np.float32)
