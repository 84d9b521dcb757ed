"""Silence is an alert too."""

import pytest

from fallcore.monitor import encode
from fallcore.protocol.framing import HEADER, frame
from fallcore.protocol.messages import Configure, Fault, Kind, State
from support.servers import wait_until


def test_a_healthy_device_raises_nothing(monitor, query):
    monitor().run(60)
    assert query("SELECT * FROM events") == []


def test_missed_heartbeats_are_told_once_and_so_is_recovery(monitor, device, hook):
    running = monitor(hook.url)
    running.run(2)
    device.mute = True
    running.settle(3.5)
    assert not hook.seen
    running.settle(60)
    device.mute = False
    running.settle(5)
    assert hook.titles == ["Device silent", "Device heard again"]


@pytest.mark.parametrize(
    ("wire", "cause"),
    [
        (b"", "No heartbeat"),
        (encode(Configure(0)), "No heartbeat"),
        (b"\xc0login: ", "Only noise"),
        (frame(HEADER.pack(2, 1, 0)), "speaks protocol 2"),
    ],
)
def test_silence_names_its_cause(monitor, device, hook, wire, cause):
    device.garble = lambda _: wire
    monitor(hook.url).settle(7)
    (request,) = hook.taken
    assert cause in request["message"]


def test_a_fault_outlives_the_monitor_without_being_told_twice(monitor, device, hook):
    device.problem = "it has gone"
    for _ in range(2):
        running = monitor(hook.url)
        running.settle(10)
        running.stop()
    device.problem = None
    monitor(hook.url).settle(10)
    assert hook.titles == ["Device unplugged", "Device plugged in again"]


@pytest.mark.parametrize("mended_while_off", [False, True])
def test_a_sensor_fault_and_its_end_are_each_told_once(monitor, device, hook, mended_while_off):
    running = monitor(hook.url)
    device.faults = Fault.SENSOR_ABSENT
    device.happen(Kind.FAULT, fault=Fault.SENSOR_ABSENT)
    running.settle(10)
    if mended_while_off:
        device.restart()
    else:
        device.faults = 0
        device.happen(Kind.RECOVERY, fault=Fault.SENSOR_ABSENT)
    running.settle(10)
    assert hook.titles == ["Sensor not answering", "Sensor answering again"]


def test_a_fault_that_began_before_this_log_is_told(monitor, device, hook):
    device.faults = Fault.SENSOR_STUCK
    monitor(hook.url).settle(10)
    assert hook.titles == ["Sensor stuck"]


def test_noise_and_restarts_are_logged_and_wake_nobody(monitor, device, hook, query):
    running = monitor(hook.url)
    device.happen(Kind.FAULT, fault=Fault.SERIAL_NOISE)
    device.happen(Kind.RECOVERY, fault=Fault.SERIAL_NOISE)
    running.run(1)
    device.restart()
    running.settle(10)
    assert query("SELECT kind FROM events ORDER BY serial") == [
        ("fault",),
        ("recovery",),
        ("restart",),
    ]
    assert not hook.seen


def test_a_device_that_cannot_hear_is_told_of_and_so_is_its_alarm(monitor, device, hook):
    device.deaf = True
    running = monitor(hook.url)
    running.settle(10)
    device.state = State.ALARM
    device.happen()
    running.settle(10)
    assert hook.titles == ["Device cannot hear the monitor", "Alarm sounding"]
    device.deaf = False
    running.settle(10)
    assert hook.titles[2:4] == ["Fall detected", "Device hears the monitor again"]


def test_a_real_port_is_reopened_after_unplugging(process, cable, device, hook):
    def port_news():
        return {each["id"]: each["kind"] for each in hook.events if each["fault"] == "port"}

    plugged = cable(device)
    options = ("--notify", hook.url, "--silence", "1000", "--fault-hold", "0")
    running = process(*options)
    wait_until(lambda: device.session)
    plugged.unplug()
    wait_until(lambda: hook.taken)
    running.terminate()
    assert running.wait() == 0

    # Started with the port missing, it waits, since the log knows the port.
    process(*options)
    device.restart()
    device.happen()
    plugged.plug()
    wait_until(lambda: "Fall detected" in hook.titles)
    plugged.unplug()
    wait_until(lambda: len(port_news()) == 3)
    plugged.plug()
    wait_until(lambda: len(port_news()) == 4)
    assert sorted(port_news().values()) == ["fault", "fault", "recovery", "recovery"]
