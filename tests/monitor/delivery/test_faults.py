"""Faults are held briefly, and merged."""

import pytest

from fallcore.protocol.messages import Fault, Kind

GONE, BACK = "Device unplugged", "Device plugged in again"


@pytest.fixture
def start(monitor, hook):
    return lambda: monitor(hook.url, fault_hold=10)


def unplug(running, seconds, then_s):
    running.device.problem = "it has gone"
    running.run(seconds)
    running.device.problem = None
    running.settle(then_s)


@pytest.mark.parametrize(
    ("unplugs_s", "titles"),
    [
        ([2], []),
        ([2, 2], []),
        ([2] * 4, [GONE, BACK]),
        ([60], [GONE, BACK]),
        ([60, 2, 60], [GONE, BACK]),
    ],
)
def test_unplugs_are_told_once_if_long_or_many(start, hook, query, unplugs_s, titles):
    running = start()
    for seconds in unplugs_s:
        unplug(running, seconds, 5)
    running.settle(301)
    assert hook.titles == titles
    assert query("SELECT count(*) FROM events WHERE state != 'held'") == [(2 * len(unplugs_s),)]
    if titles and len(unplugs_s) > 1:
        assert f"It has happened {len(unplugs_s)} times." in hook.taken[1]["message"]


def test_a_fall_is_not_held_with_a_fault(start, device, hook):
    device.happen(Kind.FAULT, fault=Fault.SENSOR_STUCK)
    device.happen()
    start().settle(1)
    assert hook.titles == ["Fall detected"]


@pytest.mark.parametrize(
    ("fault", "lasts_s", "title"),
    [(Fault.WATCHDOG, 0, "Device hung"), (Fault.SENSOR_ABSENT, 3600, "Sensor not answering")],
)
def test_a_fault_that_has_ended_is_told_if_it_may_have_hidden_a_fall(
    start, device, hook, fault, lasts_s, title
):
    device.happen(Kind.FAULT, fault=fault)
    device.now += lasts_s
    device.happen(Kind.RECOVERY, fault=fault)
    start().settle(1)
    assert hook.titles == [title]


def test_what_is_held_outlives_the_monitor(start, device, hook):
    for problem, seconds in (("it has gone", 5), ("it has gone", 11), (None, 5), (None, 31)):
        device.problem = problem
        running = start()
        running.settle(seconds)
        running.stop()
    assert hook.titles == [GONE, BACK]
