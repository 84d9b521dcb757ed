"""What carers, and an outside service, learn about the monitor itself."""

import time

import pytest

from fallcore.monitor.delivery import worker
from support.servers import wait_until


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(worker, "FAILING_S", 0.05)
    monkeypatch.setattr(worker, "LAST_RETRY_S", 0.05)


def until(running, condition):
    wait_until(condition, lambda: (running.step(), time.sleep(0.005)))


def test_a_destination_that_keeps_failing_is_told_of_once_and_so_is_its_return(
    monitor, device, hook, webhook, impatient
):
    broken = webhook(lambda: 403)
    device.happen()
    for _ in range(2):
        running, tries = monitor(hook.url, broken.url), len(broken.seen) + 8
        until(running, lambda tries=tries: len(broken.seen) > tries and len(hook.taken) > 1)
        running.stop()
    broken.behave = lambda: 200
    until(monitor(hook.url, broken.url), lambda: len(hook.taken) > 2)
    assert [event["kind"] for event in hook.events] == ["fall", "unreachable", "reachable"]
    assert "Alerts to json#2 keep failing: HTTP status 403." in hook.taken[1]["message"]
    assert set(broken.titles) == {"Fall detected"}


def test_the_next_tier_is_told_when_nobody_in_the_first_can_be(
    monitor, device, hook, webhook, impatient
):
    device.happen()
    until(monitor(webhook(lambda: 500).url, later=[[hook.url]]), lambda: hook.taken)
    assert hook.titles == ["A carer cannot be reached"]


def test_a_stop_and_a_crash_are_both_told(process, cable, device, hook, query):
    cable(device)
    options = ("--notify", hook.url + "?rto=60", "--name", "Room 4", "--silence", "1000")
    running = process(*options)
    wait_until(lambda: device.session)
    running.terminate()
    assert running.wait() == 0
    wait_until(lambda: hook.taken)
    running = process(*options)
    wait_until(lambda: len(query("SELECT 1 FROM deliveries WHERE state != 'pending'")) == 2)
    running.kill()
    running.wait()
    process(*options)
    wait_until(lambda: len(hook.taken) == 3)
    assert hook.titles == [
        f"Monitor {what}: Room 4" for what in ("stopped", "running again", "was down")
    ]
    assert "It stopped without warning some time after 20" in hook.taken[2]["message"]


def test_a_monitor_that_crashes_again_and_again_says_so_once(monitor, hook):
    for _ in range(4):
        running = monitor(hook.url, on_duty=True)
        running.settle()
        running.stop()
    assert hook.titles == ["Monitor was down"]


def test_the_heartbeat_url_is_called_each_minute_while_anyone_can_be_reached(
    monitor, device, webhook, impatient
):
    outside, carer = webhook(), webhook()
    running = monitor(carer.url, on_duty=True, heartbeat=f"http://{outside.address}/ping/key")

    def minute():
        running.run(61)
        running.alerting._heartbeat._call.join()
        return len(outside.pings)

    running.step()
    wait_until(lambda: outside.pings == ["/ping/key"])
    running.alerting._heartbeat._call.join()
    assert minute() == 2
    carer.behave = lambda: 500
    device.happen()
    running.run(1)
    wait_until(lambda: all(each.keeps_failing for each in running.alerting.outbox.workers.values()))
    assert minute() == 2
    carer.behave = lambda: 200
    wait_until(lambda: not any(each.failures for each in running.alerting.outbox.workers.values()))
    assert minute() > 2
