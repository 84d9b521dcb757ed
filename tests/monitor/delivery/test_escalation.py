"""From a fall to its outcome and its answer."""

import time

import pytest

from fallcore.protocol.messages import Kind, State
from support.servers import wait_until


@pytest.fixture
def second(webhook):
    return webhook()


@pytest.fixture
def start(monitor, hook, second):
    return lambda **more: monitor(
        hook.url, later=[[second.url]], answerable=True, repeat=10, **more
    )


def kinds(hook):
    return [event["kind"] for event in hook.events]


def test_an_unanswered_fall_is_repeated_then_escalated_then_repeated_ever_slower(
    start, device, hook, second
):
    device.happen()
    running, counts = start(name="Room 4"), []
    running.settle(5)
    for _ in range(10):
        counts.append((len(hook.taken), len(second.taken)))
        running.settle(10)
    assert counts == [(1, 0), (2, 0), (3, 1), *[(4, 2)] * 2, *[(5, 3)] * 4, (6, 4)]
    assert set(second.titles) == {"Fall not answered: Room 4"}
    assert {event["about"] for event in second.events} == set(device.acknowledged)
    assert (
        "It is not known whether the wearer is up again. Answer: http" in second.taken[0]["message"]
    )


@pytest.mark.parametrize(("after_s", "escalated"), [(5, False), (25, True)])
def test_acknowledging_ends_it_and_tells_those_who_had_heard(
    start, device, hook, second, after_s, escalated
):
    device.happen()
    running = start()
    running.settle(after_s)
    for name in ("Ann", "Bob"):
        running.alerting.escalation.answer(device.acknowledged[0], "acknowledge", name)
    running.settle(100)
    assert kinds(hook) == ["fall", *["reminder"] * 2 * escalated, "acknowledged"]
    assert kinds(second) == ["reminder", "acknowledged"] * escalated
    assert "Ann has acknowledged the fall of" in hook.taken[-1]["message"]


def test_escalation_and_answers_outlive_the_monitor(start, device, hook, second, monkeypatch):
    device.happen()
    first = start()
    first.settle(15)
    first.stop()
    # The clock is set back meanwhile, which must not put the next reminder off.
    monkeypatch.setattr(time, "time", lambda now=time.time: now() - 86_400)
    again = start()
    again.settle(10.5)
    assert kinds(second)[0] == "reminder"
    again.alerting.escalation.answer(device.acknowledged[0], "acknowledge", "")
    again.settle()
    again.stop()
    start().settle(100)
    assert kinds(second)[-1] == kinds(hook)[-1] == "acknowledged"


def test_a_mark_answers_too_and_its_correction_is_told(start, device, hook, query):
    device.happen()
    running = start()
    for answer in ("false", "false", "acknowledge", "real", "real"):
        running.settle(3)
        running.alerting.escalation.answer(device.acknowledged[0], answer, "Ann")
    running.settle(30)
    assert hook.titles == ["Fall detected", "False alarm", "Fall acknowledged"]
    assert query("SELECT label, due FROM falls") == [("real", None)]


def test_a_carer_who_was_cut_off_gets_no_heap_of_reminders(start, device, hook):
    hook.behave = lambda: 503
    device.happen()
    running = start()
    running.run(100)
    assert running.owed()["json#1"] <= 2
    assert len(running.log.run("SELECT 1 FROM events WHERE kind = 'reminder'")) == 5


def test_the_wearers_button_ends_it_for_every_tier_that_had_heard(start, device, hook, second):
    device.happen()
    running = start()
    running.settle(25)
    device.happen(Kind.CANCEL)
    running.run(1)
    device.happen(Kind.STILL_DOWN)
    running.settle(100)
    assert kinds(second) == ["reminder", "cancel"]
    assert kinds(hook)[-1] == "cancel"


def test_a_pre_fall_and_its_fall_need_one_answer(start, device, hook):
    device.happen(Kind.PRE_FALL)
    device.happen(Kind.FALL)
    start().settle(15)
    assert [event["about"] for event in hook.events[2:]] == device.acknowledged[1:]


def test_with_no_page_nothing_is_repeated(monitor, device, hook):
    device.happen()
    monitor(hook.url, repeat=1).settle(30)
    assert kinds(hook) == ["fall"]
    assert hook.events[0]["link"] is None


class TestOutcomes:
    def test_they_are_asked_for_again_if_the_device_forgets(self, monitor, device):
        running = monitor()
        for _ in range(8):
            running.run(3)
            assert device.state & State.OUTCOMES
            device.state = 0

    def test_each_follows_its_own_fall_and_getting_up_is_no_answer(self, start, device, hook):
        running = start()
        for kind, sample in ((Kind.FALL, 5), (Kind.STILL_DOWN, 5), (Kind.UP_AGAIN, 5)):
            device.happen(kind, sample=sample)
            running.settle(1)
        running.settle(10)
        assert hook.titles == ["Fall detected", "Still down", "Up again", "Fall not answered"]
        assert [event["outcome"] for event in hook.events[:3]] == ["unknown", "down", "recovered"]
        assert [event["priority"] for event in hook.events[:3]] == ["urgent", "urgent", "quiet"]
        assert {event["about"] for event in hook.events[1:]} == {hook.ids[0]}
        assert "The wearer is up again." in hook.taken[3]["message"]

    def test_one_within_the_grace_time_goes_out_with_the_fall(self, monitor, device, hook):
        device.happen(sample=5)
        device.happen(Kind.STILL_DOWN, sample=5)
        monitor(hook.url, grace_s=15).settle(16)
        (request,) = hook.taken
        assert "The wearer is still down." in request["message"]

    def test_still_down_is_sent_even_if_its_fall_was_lost(self, monitor, device, hook):
        device.happen(sample=5)
        device.happen(Kind.STILL_DOWN, sample=6)
        monitor(hook.url).run(1)
        wait_until(lambda: len(hook.taken) == 2)
        assert (hook.titles[1], hook.events[1]["about"]) == ("Still down", None)
