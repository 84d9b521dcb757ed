"""The figures of an evaluation, on detectors whose every decision is scripted."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fallcore.data import Chunk
from fallcore.golden.detector import Step
from fallcore.golden.events import Decisions, EventLogic
from fallcore.golden.model import load_model
from fallcore.learn.episodes import one_fall_each
from fallcore.learn.evaluation import turned
from fallcore.learn.scoring.intervals import rate_interval, share_interval
from fallcore.learn.scoring.metrics import summarise
from fallcore.learn.scoring.outcomes import run_trial

MODEL = load_model()


def outcome(scores, impact_s=None, wearer="a", start_s=0.0, later=(), duration_s=360):
    """Six minutes of recording, with a window for each `time: score`."""
    ticks = np.array([round((time_s - start_s) * 32) for time_s in scores], dtype=int)
    decisions = Decisions(ticks, ticks + 63, np.array(list(scores.values()), dtype=int) * 256)
    step = Step(decisions, EventLogic(MODEL.rules).push(decisions))
    trial = SimpleNamespace(
        name=f"{wearer}/{impact_s}",
        wearer=wearer,
        activity="daily" if impact_s is None else "fall",
        age_group="young",
        is_fall=impact_s is not None,
        impact_s=impact_s,
        impacts_s=() if impact_s is None else (impact_s, *later),
        duration_s=duration_s,
        set="scripted",
        recovers=None,
        segments=[Chunk(np.empty((0, 3)), start_s)],
    )
    return run_trial(SimpleNamespace(model=MODEL, run=lambda chunks: [step]), trial)


@pytest.fixture(scope="module")
def figures():
    return summarise(
        [
            outcome({10: 5, 11.5: 3}, impact_s=10),
            outcome({10: -1, 30: 2}, impact_s=10),
            outcome({}, impact_s=10, wearer="b"),
            outcome({10: 1, 20: 3, 30: -4}),
            outcome({10: -2}, wearer="b"),
        ]
    )


def test_an_event_far_from_the_impact_does_not_find_the_fall(figures):
    assert (figures["falls_found"], figures["falls"], figures["stray_events"]) == (1, 3, 1)
    assert [mistake["top_score"] for mistake in figures["mistakes"]] == [2, None, 3]


def test_false_alarms_count_every_event_over_the_daily_hours(figures):
    assert figures["specificity"] == 0.5
    assert figures["false_alarms_per_hour"] == pytest.approx(2 / 0.2)


def test_windows_just_after_a_fall_count_neither_way(figures):
    windows = figures["windows"]
    assert (windows["unclear"], windows["precision"], windows["recall"]) == (1, 1 / 4, 1 / 2)
    assert (windows["accuracy"], windows["f1"]) == (3 / 7, 1 / 3)


def test_groups_with_nothing_to_count_have_no_rate(figures):
    assert figures["by_activity"]["daily"]["sensitivity"] is None
    assert figures["by_wearer"]["a"]["sensitivity"] == 0.5
    assert figures["by_wearer"]["b"]["specificity"] == 1


def test_the_curve_runs_the_event_logic_again_at_each_threshold(figures):
    points = {
        p["threshold"]: (round(3 * p["sensitivity"]), round(0.2 * p["false_alarms_per_hour"]))
        for p in figures["curve"]
    }
    assert points[-2 + 1 / 256] == (2, 2) and points[0] == (1, 2) and points[5] == (1, 0)


def test_the_delay_includes_the_window_and_the_filter_even_after_a_gap():
    found = outcome({110.5: 1}, impact_s=110, start_s=100)
    assert found.delays_s[0] == pytest.approx(0.5 + 63 / 32 + 0.159, abs=0.001)


def test_intervals_are_exact_when_wearers_are_alike():
    assert share_interval([50, 50], [50, 50]) == pytest.approx((0.025 ** (1 / 100), 1))
    assert rate_interval([0, 0], [1, 1]) == pytest.approx((0, -np.log(0.025) / 2))
    assert rate_interval([5, 5], [1, 1]) == pytest.approx((4.795 / 2, 18.39 / 2), abs=0.001)


def test_intervals_widen_when_one_wearer_makes_all_the_errors():
    spread = share_interval([98] * 10, [100] * 10)
    bunched = share_interval([100] * 9 + [80], [100] * 10)
    assert bunched[0] < spread[0] - 0.02


def test_turning_a_recording_changes_its_axes_and_keeps_its_magnitude(dataset):
    trial = dataset.trials[0]
    before, after = trial.samples.astype(float), turned(trial, 0).samples.astype(float)
    assert np.abs(after - before).max() > 50
    assert np.linalg.norm(after, axis=1) == pytest.approx(np.linalg.norm(before, axis=1), abs=1)


def test_a_long_recording_has_any_number_of_falls_and_false_alarms_between_them():
    scores = {100: 1, 130: 1, 1000: 1, 2000: -1, 2030: 1, 3000: 1}
    figures = summarise([outcome(scores, 100, later=(2000, 2030), duration_s=3600 + 120 + 150)])
    assert (figures["falls_found"], figures["falls"], figures["stray_events"]) == (2, 3, 1)
    assert figures["false_alarms_per_hour"] == pytest.approx(2)
    assert (figures["windows"]["true_positives"], figures["windows"]["false_negatives"]) == (2, 1)
    missed, alarms = figures["mistakes"]
    assert (missed["impact_s"], alarms["events_s"]) == (2000, [1000, 3000])


def test_training_takes_each_fall_of_a_recording_apart(dataset):
    fall = next(trial for trial in dataset if trial.is_fall)
    segments = (fall.segments[0], replace(fall.segments[0], start_s=100.0))
    twice = replace(fall, segments=segments, duration_s=115, later_impacts_s=(fall.impact_s + 100,))
    parts = one_fall_each(replace(dataset, trials=(twice,))).trials
    assert len(parts) == 2
    for part in parts:
        np.testing.assert_array_equal(part.samples, fall.samples)
        assert part.impact_s - part.segments[0].start_s == pytest.approx(fall.impact_s)
