import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fallcore.golden.events import Decisions, Event, EventLogic, EventRule

RULE = EventRule("fall", threshold=10, hold_off=160)


def decisions(ticks, scores):
    ticks = np.array(ticks, dtype=int)
    return Decisions(ticks, ticks + 63, np.array(scores, dtype=int))


def test_the_first_score_to_reach_the_threshold_is_the_event():
    events = EventLogic([RULE]).push(decisions([0, 40, 80], [9, 10, 500]))
    assert events == [Event("fall", 40, 103, 10)]


def test_the_hold_off_runs_from_the_event_and_is_not_prolonged():
    events = EventLogic([RULE]).push(decisions([0, 100, 159, 160], [10] * 4))
    assert [event.tick for event in events] == [0, 160]


def test_each_kind_of_event_has_its_own_threshold_and_hold_off():
    logic = EventLogic([EventRule("pre-fall", 0, 50), RULE])
    events = logic.push(decisions([0, 20, 60], [[1, 1], [1, 10], [1, 10]]))
    assert [event[:2] for event in events] == [("pre-fall", 63), ("fall", 20), ("pre-fall", 123)]


@given(st.lists(st.tuples(st.integers(0, 100), st.integers(0, 20))), st.integers(0, 20))
def test_batches_make_no_difference(steps, cut):
    ticks, scores = np.cumsum([gap for gap, _ in steps]), [score for _, score in steps]
    logic = EventLogic([RULE])
    first = logic.push(decisions(ticks[:cut], scores[:cut]))
    second = logic.push(decisions(ticks[cut:], scores[cut:]))
    assert first + second == EventLogic([RULE]).push(decisions(ticks, scores))
