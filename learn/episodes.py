"""Cutting a recording with several falls into recordings with one each, for training."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ..data import Dataset, Trial
from ..golden.formats import SENSOR_RATE_HZ


def one_fall_each(dataset: Dataset) -> Dataset:
    """A method knows one impact in a recording, and would take later falls for daily life."""
    return replace(dataset, trials=tuple(part for trial in dataset for part in _parts(trial)))


def _parts(trial: Trial) -> Iterator[Trial]:
    """Cut half way between the falls. Each part counts its time from its own start."""
    if not trial.later_impacts_s:
        yield trial
        return
    middles = [(first + second) / 2 for first, second in pairwise(trial.impacts_s)]
    spans = pairwise([0.0, *middles, trial.duration_s])
    for impact_s, (start_s, end_s) in zip(trial.impacts_s, spans, strict=True):
        segments = []
        for segment in trial.segments:
            first, last = (
                max(round((at - segment.start_s) * SENSOR_RATE_HZ), 0) for at in (start_s, end_s)
            )
            if len(samples := segment.samples[first:last]):
                turns = None if segment.gyroscope is None else segment.gyroscope[first:last]
                at = segment.start_s + first / SENSOR_RATE_HZ - start_s
                segments.append(replace(segment, samples=samples, gyroscope=turns, start_s=at))
        if segments:
            yield replace(
                trial,
                name=f"{trial.name} from {start_s:.0f} s",
                segments=tuple(segments),
                duration_s=end_s - start_s,
                impact_s=impact_s - start_s,
                later_impacts_s=(),
                labels=None,
            )
