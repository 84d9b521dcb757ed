"""What happened after a fall, on synthetic postures, and in C."""

import ctypes
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fallcore.data import synthetic_wearer
from fallcore.detect import detect
from fallcore.firmware import library_sources
from fallcore.firmware.compiler import compile_host
from fallcore.golden import Detector, load_model
from fallcore.golden.outcome import BLOCK, STILL_DOWN, UP_AGAIN, Follower, OutcomeEvent
from support.motion import in_chunks, restless

STANDING, BACK, FRONT, SIDE = (0, -256, 0), (0, 0, 256), (0, 0, -256), (256, 0, 0)


def still(posture, seconds):
    return np.tile(np.int16(posture), (round(200 * seconds), 1))


def walking(seconds):
    steps = 1 + 0.3 * np.sin(2 * np.pi * 1.8 * np.arange(200 * seconds) / 200)
    return np.outer(steps, STANDING).astype(np.int16)


def followed(samples, impact=1000):
    follower = Follower()
    follower.push(samples[: impact + 430])
    follower.fall(impact)
    return [
        event for chunk in in_chunks(samples[impact + 430 :], 5) for event in follower.push(chunk)
    ]


@pytest.mark.parametrize("mounting", range(4))
@pytest.mark.parametrize(
    ("parts", "kinds"),
    [
        ([still(STANDING, 5), still(BACK, 30)], [STILL_DOWN]),
        ([still(STANDING, 5), still(BACK, 7)], []),
        ([still(STANDING, 5), still(BACK, 4), still(STANDING, 9)], [UP_AGAIN]),
        ([still(STANDING, 5), still(BACK, 300), still(STANDING, 3)], [STILL_DOWN, UP_AGAIN]),
        ([still(STANDING, 5), still(BACK, 4), still(SIDE, 4), still(FRONT, 9)], [STILL_DOWN]),
        ([still(STANDING, 5), still(BACK, 9), still(STANDING, 0.6), still(BACK, 9)], [STILL_DOWN]),
        ([still(STANDING, 5), still((0, -222, 128), 30)], [STILL_DOWN]),
        ([still(BACK, 5), still(FRONT, 3), walking(9)], [UP_AGAIN]),
    ],
    ids=["lies", "cut short", "rises", "rises late", "rolls", "slumps", "sits", "out of bed"],
)
def test_the_outcome_however_the_sensor_is_worn(parts, kinds, mounting):
    turned = Rotation.random(rng=mounting).apply(np.concatenate(parts)).astype(np.int16)
    assert [event.kind for event in followed(turned)] == kinds


def test_still_down_comes_twelve_blocks_after_the_impacts():
    samples = np.concatenate([still(STANDING, 5), still(BACK, 30)])
    assert followed(samples) == [OutcomeEvent(STILL_DOWN, 1000, (7 + 13) * BLOCK - 1)]


@pytest.mark.parametrize("model", ["default", "arbf"])
def test_detect_gives_each_fall_its_outcome(model):
    wearer = synthetic_wearer()
    impact = round(wearer.impact_s * 200)
    fallen = wearer.samples[: impact + 700]
    lying, upright = still(fallen[-1], 10), wearer.samples[impact - 700 : impact - 300]

    def outcome(*parts):
        [fall] = detect(np.concatenate(parts), model, "golden", threshold=-0.5).events[-1:]
        assert 0 < fall.raised_s - fall.time_s < 3
        return fall.as_json()["outcome"], fall.recovered_s is not None

    assert outcome(fallen, lying) == ("down", False)
    assert outcome(fallen, lying[:800]) == ("unknown", False)
    assert outcome(fallen, lying, still(upright.mean(axis=0), 3)) == ("recovered", True)


def test_the_chunks_make_no_difference():
    detector, samples = Detector(load_model("fractal-lda").with_threshold(-1e5)), restless(3, 9000)
    rule = detector.model.rules[0]._replace(hold_off=400)
    detector = Detector(replace(detector.model, rules=(rule,)))
    whole, cut = (
        [each for each in detector.follow(chunks) if isinstance(each, OutcomeEvent)]
        for chunks in ([samples], in_chunks(samples, 1))
    )
    assert len(whole) >= 2
    assert whole == cut


HARNESS = """#include "fc_outcome.h"
void follow(const fc_sample *samples, const int32_t *impacts, int32_t *news, int count)
{
    fc_outcome outcome;
    fc_outcome_reset(&outcome);
    for (int i = 0; i < count; i++) {
        if (impacts[i] >= 0)
            fc_outcome_fall(&outcome, (uint32_t)impacts[i]);
        news[i] = fc_outcome_push(&outcome, samples[i]);
    }
}
"""


def test_the_c_gives_the_same_events():
    rng = np.random.default_rng(0)
    moves = [still(p, 3) for p in (STANDING, BACK, FRONT, SIDE, (32767, -32768, 0))] + [walking(3)]
    samples = np.concatenate([moves[i] for i in rng.integers(0, len(moves), 600)])
    samples[:, 2] += rng.integers(-60, 60, len(samples), dtype=np.int16)
    impacts, news = np.full(len(samples), -1, np.int32), np.zeros(len(samples), np.int32)
    raised = np.r_[300, np.sort(rng.choice(np.arange(4000, len(samples)), 99, replace=False))]
    impacts[raised] = raised - np.r_[200, rng.integers(0, 1000, 99)]

    follower, expected = Follower(), []
    for part, start in zip(np.split(samples, raised), [0, *raised], strict=True):
        if start:
            follower.fall(int(impacts[start]))
        expected += [(event.decided, event.kind) for event in follower.push(part)]
    library = ctypes.CDLL(compile_host(library_sources(load_model()) | {"follow.c": HARNESS}))
    library.follow(*(ctypes.c_void_p(a.ctypes.data) for a in (samples, impacts, news)), len(news))
    kinds = {1: STILL_DOWN, 2: UP_AGAIN}
    assert [(at, kinds[news[at]]) for at in np.flatnonzero(news)] == expected
    assert min(np.bincount(news)) > 20
