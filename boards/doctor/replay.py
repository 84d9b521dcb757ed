"""A synthetic fall through the whole detector, as a test that queues no event and raises no pin."""

import secrets

import numpy as np

from ...data import synthetic_wearer
from ...golden.detector import Detector, nearest_sample
from ...golden.events import FALL, SCORE_FRACTION
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...protocol.messages import MAX_VALUES, Inspect, Progress, Replay, State, Status
from .check import Check
from .link import Link

_AROUND = 3 * SENSOR_RATE_HZ


def check_replay(link: Link, model: Model | None) -> Check:
    if model is None:
        return Check("replay", "skipped", "it needs the device's model")
    wearer = synthetic_wearer()
    assert wearer.impact_s is not None and wearer.gyroscope is not None
    impact, axes = round(wearer.impact_s * SENSOR_RATE_HZ), model.classifier.channels
    samples = np.hstack([wearer.samples, wearer.gyroscope])[impact - _AROUND :][
        : 2 * _AROUND, :axes
    ]
    falls = [event for event in Detector(model).events(samples) if event.kind == FALL]
    if not falls:
        return Check("replay", "skipped", "this model finds no fall in the synthetic one")

    status = _play(link, np.concatenate(list(model.classifier.played([samples]))))
    golden = (len(falls), nearest_sample(model, falls[0].tick), falls[0].score)
    device = (status.test_falls, status.test_sample, status.test_score)
    if device == golden:
        score = falls[0].score / 2**SCORE_FRACTION
        return Check("replay", "ok", f"a synthetic fall scores {score:.2f}, as in the golden model")
    return Check(
        "replay",
        "failed",
        f"falls, impact and score are {device}, where the golden model has {golden}",
        "flash the board again. If this stays, it is a fault in fallcore: please report it",
    )


def _play(link: Link, samples: np.ndarray) -> Status:
    take, axes = 1 + secrets.randbelow(0xFFFF), samples.shape[1]
    link.ask(Inspect(test_take=take), Status, lambda status: status.test_take == take)
    for first in [*range(0, len(samples), MAX_VALUES // axes), len(samples)]:
        part = samples[first:][: MAX_VALUES // axes]
        _deliver(link, Replay(first, take, axes, len(part), tuple(part.ravel().tolist())))
    return link.ask(Inspect(), Status)


def _deliver(link: Link, frame: Replay) -> None:
    def used(progress: Progress) -> bool:
        place = (progress.take, progress.sample) == (frame.take, frame.sample + frame.count)
        return place and bool(progress.state & State.REPLAYING) == bool(frame.count)

    link.ask(frame, Progress, used)
