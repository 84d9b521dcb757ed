"""From the device's events to the log and the destinations."""

import threading
import time

import pytest

from fallcore.monitor.delivery import destination
from fallcore.monitor.delivery.worker import back_off
from fallcore.monitor.log.database import LogError
from fallcore.protocol.messages import Event, Fault, Kind
from support.servers import wait_until


def test_a_fall_arrives_once_with_its_id_time_and_score(monitor, device, hook):
    device.happen(sample=700, score=-384, score_fraction_bits=8)
    running = monitor(hook.url, name="Room 4")
    running.settle()
    assert hook.titles == ["Fall detected: Room 4"]
    assert hook.ids == device.acknowledged
    (event,) = [line for line in running.stop() if line["type"] == "event"]
    assert (event["kind"], event["time_s"], event["score"]) == ("fall", 3.5, -1.5)
    assert event["body"] == hook.taken[0]["message"]


def test_an_event_is_in_the_log_before_it_is_acknowledged(monitor, device, query):
    stored_at_ack, write = [], device.write

    def spy(data):
        write(data)
        if device.acknowledged and not stored_at_ack:
            stored_at_ack.append(query("SELECT id FROM events"))

    device.write = spy
    device.happen()
    monitor().run(1)
    assert stored_at_ack == [[(device.acknowledged[0],)]]


def test_repeats_are_not_new_events_even_to_a_restarted_monitor(monitor, device, hook):
    first = monitor(hook.url)
    first.run(1)
    device.deaf = True
    device.happen()
    first.settle(2)
    first.stop()
    device.deaf = False
    monitor(hook.url).settle()
    assert hook.ids == device.acknowledged
    assert len(hook.ids) == 1


@pytest.mark.parametrize("monitor_is_down", [False, True])
def test_a_restarted_device_with_the_very_same_event_is_no_repeat(
    monitor, device, hook, monitor_is_down
):
    running = monitor(hook.url)
    for _ in range(3):
        device.restart()
        device.happen(sample=700, score=9)
        running.settle()
        if monitor_is_down:
            running.stop()
            running = monitor(hook.url)
    assert hook.titles == ["Fall detected"] * 3
    assert len(set(hook.ids)) == 3


def test_a_welcome_delayed_past_a_restart_does_not_reuse_a_session(monitor, device):
    running, delayed = monitor(), []
    device.write, write = delayed.append, device.write
    running.run(3)
    sessions = []
    for frame in delayed:
        device.restart()
        write(frame)
        sessions += [device.session] if device.session else []
    assert len(set(sessions)) == len(sessions) > 1


def test_an_event_without_a_session_is_not_stored(monitor, device, query):
    device.send(Event(0, 1))
    monitor().run(1)
    assert query("SELECT * FROM events") == []


def test_kinds_and_faults_of_a_later_firmware_are_passed_on(monitor, device, hook):
    device.happen(99)
    device.happen(Kind.FAULT, fault=0x4000)
    monitor(hook.url).settle()
    assert hook.titles == ["Unknown event", "Device fault code-16384"]
    assert len(device.acknowledged) == 2


def test_a_fall_that_waited_in_the_device_keeps_its_own_time(monitor, device, query):
    device.happen()
    device.now += 3600
    monitor().run(1)
    ((waited_s,),) = query("SELECT received - time FROM events")
    assert 3600 <= waited_s < 3700


def test_delivery_is_retried_until_it_succeeds(monitor, device, webhook):
    fates = iter([500, 503, 404, 200])
    hook = webhook(lambda: next(fates))
    device.happen()
    running = monitor(hook.url + "?optional=yes")
    running.settle()
    attempts = [(at["error"], at["retry_s"]) for at in running.stop() if at["type"] == "delivery"]
    assert attempts == [
        ("HTTP status 500", 0.01),
        ("HTTP status 503", 0.02),
        ("HTTP status 404", 0.04),
        (None, None),
    ]


def test_back_off_doubles_up_to_a_minute():
    assert [back_off(n) for n in (1, 2, 3, 9, 10**6)] == [0.25, 0.5, 1, 60, 60]


def test_after_a_restart_only_what_is_owed_is_sent_and_falls_go_first(
    monitor, device, webhook, hook
):
    down = webhook(lambda: 500)
    device.happen(Kind.FAULT, fault=Fault.WATCHDOG)
    for kind in (Kind.FALL, Kind.CANCEL, Kind.FALL):
        device.happen(kind)
    first = monitor(hook.url, down.url)
    first.run(1)
    wait_until(lambda: first.owed() == {"json#1": 0, "json#2": 4})
    first.stop()
    down.behave = lambda: 200
    monitor(down.url, hook.url).settle()
    assert sorted(down.ids) == sorted(hook.ids)
    assert down.titles[-1] == "Device hung"
    assert len(hook.taken) == 4


def test_correcting_a_url_does_not_strand_its_alerts(monitor, device, webhook, hook):
    device.happen()
    first = monitor(webhook(lambda: 404).url)
    first.run(1)
    first.stop()
    monitor().stop()
    second = monitor(hook.url)
    second.settle()
    second.stop()
    assert hook.ids == device.acknowledged
    latecomer = webhook()
    monitor(latecomer.url).settle()
    assert not latecomer.seen


def test_hung_destinations_delay_no_other(monitor, device, webhook, hook, monkeypatch):
    monkeypatch.setattr(destination, "DEADLINE_S", 1000)
    monkeypatch.setattr("fallcore.monitor.delivery.outbox._PARTING_S", 0)
    hung = webhook(lambda: "hang")
    for _ in range(3):
        device.happen()
    # More than any shared pool of threads would hold.
    running = monitor(*(f"{hung.url}/{n}?rto=1000" for n in range(40)), hook.url)
    running.run(1)
    wait_until(lambda: len(hook.taken) == 3 and len(hung.seen) == 40)
    assert hook.ids == device.acknowledged


def test_a_server_that_dribbles_is_given_up_on_and_tried_again(
    monitor, device, webhook, monkeypatch
):
    monkeypatch.setattr(destination, "DEADLINE_S", 0.3)
    fates = iter(["dribble"])
    hook = webhook(lambda: next(fates, 200))
    device.happen()
    monitor(hook.url).run(1)
    wait_until(lambda: hook.taken)
    assert hook.seen[0]["event"]["id"] == hook.ids[0]


def test_a_full_disk_acknowledges_nothing_and_still_tells_the_carer(monitor, device, hook):
    running = monitor(hook.url)
    running.run(1)
    running.log._db.execute("PRAGMA query_only = ON")
    device.happen()
    with pytest.raises(LogError, match="cannot write the log") as raised:
        running.run(1)
    running.alerting.last_words(raised.value)
    assert not device.acknowledged
    assert hook.titles == ["Fall detected", "Monitor stopped"]


def test_a_reader_that_stops_reading_holds_up_nothing(monitor, device, hook, stack):
    running, resumed = monitor(hook.url), threading.Event()
    stack.callback(resumed.set)
    running.output.write = lambda text: resumed.wait()
    device.happen()
    running.settle()
    assert hook.ids == device.acknowledged != []


class TestGrace:
    def test_a_fall_waits_for_it_and_no_longer(self, monitor, device, hook):
        device.happen()
        running = monitor(hook.url, grace_s=600)
        running.settle(500)
        assert device.acknowledged
        assert not hook.seen
        running.settle(101)
        assert hook.titles == ["Fall detected"]

    def test_a_cancel_within_it_withdraws_the_alerts(self, monitor, device, hook, query):
        running = monitor(hook.url, grace_s=600)
        for kind in (Kind.PRE_FALL, Kind.FALL, Kind.CANCEL):
            device.happen(kind)
            running.run(3)
        running.settle(601)
        assert not hook.seen
        assert query("SELECT state FROM events") == [("withdrawn",), ("withdrawn",), ("logged",)]

    @pytest.mark.parametrize("grace_s", [0, 10])
    def test_a_cancel_after_it_sends_one_follow_up(self, monitor, device, hook, grace_s):
        running = monitor(hook.url, grace_s=grace_s)
        for kind in (Kind.FALL, Kind.CANCEL, Kind.CANCEL):
            device.happen(kind)
            running.settle(11)
        assert hook.titles == ["Fall detected", "Alarm cancelled"]
        assert hook.events[1]["about"] == hook.ids[0]

    @pytest.mark.parametrize(("pressed_s", "sent"), [(10, 0), (1000, 2)])
    def test_it_runs_from_the_fall_even_if_nobody_listened(
        self, monitor, device, hook, pressed_s, sent
    ):
        device.happen()
        device.now += pressed_s
        device.happen(Kind.CANCEL)
        device.now += 5000
        monitor(hook.url, grace_s=600).settle(3)
        assert len(hook.taken) == sent

    @pytest.mark.parametrize("cancelled", [False, True])
    def test_it_outlives_the_monitor(self, monitor, device, hook, cancelled):
        device.happen()
        first = monitor(hook.url, grace_s=600)
        first.run(1)
        first.stop()
        if cancelled:
            device.happen(Kind.CANCEL)
        monitor(hook.url, grace_s=600).settle(601)
        assert hook.titles == ([] if cancelled else ["Fall detected"])

    def test_a_clock_set_back_does_not_prolong_it(self, monitor, device, hook, monkeypatch):
        device.happen()
        first = monitor(hook.url, grace_s=10)
        first.run(1)
        first.stop()
        monkeypatch.setattr(time, "time", lambda now=time.time: now() - 86_400)
        monitor(hook.url, grace_s=10).settle(11)
        assert hook.titles == ["Fall detected"]

    def test_a_cancel_from_another_session_withdraws_nothing(self, monitor, device, hook):
        running = monitor(hook.url, grace_s=600)
        device.happen()
        running.run(1)
        device.restart()
        device.happen(Kind.CANCEL)
        running.settle(601)
        assert hook.titles == ["Fall detected"]
