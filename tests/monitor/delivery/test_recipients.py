"""Each recipient gets each alert once, whatever happens to the others. The servers are real."""

import json
import socket
import time

import pytest

from fallcore.monitor.alerts import Alert
from fallcore.monitor.delivery import services, worker
from fallcore.monitor.delivery.destination import Destination
from fallcore.monitor.delivery.messages import compose
from fallcore.monitor.wording import worded
from fallcore.protocol.messages import Fault, Kind
from support.servers import (
    certificate,
    event_id,
    free_port,
    mail_server,
    mosquitto,
    subscribed,
    wait_until,
)


def ntfy(hook, *topics):
    return f"ntfy://{hook.address}/{'/'.join(topics)}?mode=private&image=no"


@pytest.mark.parametrize("fate", [403, "hang"])
def test_a_failing_topic_neither_repeats_nor_blocks_the_others_falls(monitor, device, hook, fate):
    hook.judge = lambda request: fate if request["topic"] == "bad" else 200
    first = monitor(ntfy(hook, "good", "bad"))
    for _ in range(2):
        device.happen()
        first.run(1)
    wait_until(lambda: sorted(first.owed().values()) == [0, 2])
    first.stop()
    assert hook.ids == device.acknowledged

    # Nor does taking the bad topic out of the URL send them again.
    monitor(ntfy(hook, "good")).settle()
    assert hook.ids == device.acknowledged


def test_a_refused_address_costs_no_other_its_mail(monitor, device):
    with mail_server(refuse=["gone@example.org", "lost@example.org"]) as (url, mails):
        to = "&to=ann@example.org,gone@example.org&cc=bob@example.org,lost@example.org"
        running = monitor(url + to, name="Zoë")
        for _ in range(2):
            device.happen()
            running.run(1)
        wait_until(lambda: sorted(running.owed().values()) == [0, 0, 2, 2])
        running.stop()
    got = sorted((address, event_id(mail.get_content())) for address, mail in mails)
    assert got == [(f"{who}@example.org", i) for who in ("ann", "bob") for i in device.acknowledged]
    headers = {(mail["Subject"], mail["X-Priority"]) for _, mail in mails}
    assert headers == {("Fall detected: Zoë", "1")}


@pytest.mark.parametrize(
    "url",
    [
        f"twilio://AC{'a' * 32}:{'b' * 32}@15550000000/15550000001/15550000002",
        f"tgram://123456789:{'a' * 35}/1001/1002",
        "mqtt://127.0.0.1/first,second",
        "ntfy://127.0.0.1/first/second/first/in.valid?retry=3",
        "mailto://127.0.0.1?from=first@example.org&bcc=second@example.org",
    ],
    ids=["sms", "telegram", "mqtt", "ntfy", "copy only"],
)
def test_a_url_is_split_into_its_recipients(url):
    """Nothing is sent."""
    recipients = Destination(url, "a test", 1).recipients
    assert [recipient.label[-3:] for recipient in recipients] == ["1.1", "1.2"]
    alone = [services.instantiate(url, recipient._targets) for recipient in recipients]
    assert [len(service) for service in alone] == [1, 1]
    assert alone[0].url() != alone[1].url()


@pytest.mark.parametrize("fate", [400, "hang"])
def test_an_alert_that_a_server_will_not_take_holds_up_no_newer_one(
    monitor, device, hook, monkeypatch, fate
):
    monkeypatch.setattr(worker, "FIRST_RETRY_S", 1000)
    monkeypatch.setattr(worker, "LAST_RETRY_S", 1000)
    monkeypatch.setattr(worker, "OVERTAKE_S", 0.01)
    monkeypatch.setattr("fallcore.monitor.delivery.destination.DEADLINE_S", 1000)
    hook.judge = lambda request: fate if request["event"]["id"].endswith("-1") else 200
    running = monitor(hook.url + "?rto=1000")
    for kind in (Kind.FALL, Kind.FALL, Kind.FAULT):
        device.happen(kind, fault=Fault.WATCHDOG)
    running.run(1)
    wait_until(lambda: len(hook.taken) == 2)
    assert sorted(hook.ids) == device.acknowledged[1:]


def test_a_backlog_gets_past_an_alert_that_is_always_refused(monitor, device, hook):
    hook.judge = lambda request: 503
    for _ in range(4):
        device.happen()
    running = monitor(hook.url)
    running.run(1)
    wait_until(lambda: len(hook.seen) > 8)
    hook.judge = lambda request: 400 if request["event"]["id"].endswith("-1") else 200
    wait_until(lambda: running.owed() == {"json#1": 1})
    assert sorted(hook.ids) == device.acknowledged[1:]


def test_mqtts_recovers_from_a_failed_first_connection_and_from_a_restart(
    monitor, device, tmp_path, monkeypatch, query
):
    secure = (free_port(), *certificate(tmp_path))
    monkeypatch.setenv("SSL_CERT_FILE", str(secure[1]))
    monkeypatch.setattr(services, "TIMEOUT_S", 4)
    running = monitor(f"mqtts://127.0.0.1:{secure[0]}/falls?retain=yes", name="Room 4")
    for _ in range(2):
        device.happen(sample=400)
        running.run(1)
        wait_until(lambda: query("SELECT 1 FROM deliveries WHERE state = 'pending' AND attempts"))
        with (
            mosquitto(tmp_path, tls=secure) as port,
            subscribed(port, "falls") as texts,
            subscribed(port, "falls/event") as copies,
        ):
            running.settle()
            wait_until(lambda texts=texts, copies=copies: texts and copies)
        event = json.loads(copies[0])
        assert texts[0].startswith("Fall detected: Room 4")
        assert event_id(texts[0]) == event["id"] == device.acknowledged[-1]
        assert (event["kind"], event["wearer"], event["time_s"]) == ("fall", "Room 4", 2.0)


def test_mqtts_refuses_a_broker_that_it_cannot_verify(command, tmp_path):
    secure = (free_port(), *certificate(tmp_path))
    with mosquitto(tmp_path, tls=secure):
        url = f"mqtts://127.0.0.1:{secure[0]}/falls?rto=60"
        status, out, _ = command("--test-alert", "--notify", url)
    assert status == 1
    assert "the secure connection failed" in out


@pytest.mark.parametrize(("suffix", "timeout_s"), [("", 4), ("&rto=9", 9)])
def test_mail_has_the_documented_time_out(monkeypatch, suffix, timeout_s):
    used, connect = [], socket.create_connection
    with mail_server() as (url, _):
        monkeypatch.setattr(
            socket, "create_connection", lambda *a: used.append(a[1]) or connect(*a)
        )
        (recipient,) = Destination(url + suffix, "a test", 1).recipients
        recipient.send(compose(worded(Alert(kind="test"))))
    assert used == [timeout_s]


def test_a_mail_server_that_never_greets_is_given_up_on(command):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"mailto://127.0.0.1:{mute.getsockname()[1]}?from=monitor@example.org&rto=0.1"
        status, out, _ = command("--test-alert", "--notify", url)
    assert status == 1
    assert "no connection, or no answer" in out


@pytest.mark.parametrize(
    ("suffix", "priorities"), [("", ["max", None, "low"]), ("&priority=high", ["high"] * 3)]
)
def test_falls_are_urgent_and_recoveries_quiet_unless_the_url_says(
    monitor, device, hook, suffix, priorities
):
    for kind in (Kind.FALL, Kind.FAULT, Kind.RECOVERY):
        device.happen(kind, fault=Fault.SENSOR_STUCK)
    monitor(ntfy(hook, "falls") + suffix).settle()
    assert [request["priority"] for request in hook.taken] == priorities


@pytest.mark.parametrize(
    ("url", "urgent", "quiet"),
    [
        (f"pover://{'u' * 30}@{'t' * 30}", 1, -1),
        (f"gotify://127.0.0.1/{'t' * 15}", 10, 3),
        (f"prowl://{'a' * 40}", 2, -1),
        (f"opsgenie://{'a' * 36}", 1, 5),
    ],
    ids=["pushover", "gotify", "prowl", "opsgenie"],
)
def test_other_services_get_their_own_priorities(url, urgent, quiet):
    """Nothing is sent."""
    urls = [services.with_priority(url, url.partition(":")[0], p) for p in ("urgent", "quiet")]
    assert [services.instantiate(each).priority for each in urls] == [urgent, quiet]


def test_a_webhook_gets_the_event_beside_what_it_always_got(monitor, device, hook):
    device.happen(sample=700, score=640, score_fraction_bits=8)
    monitor(hook.url + "?:ward=7", name="Room 4").settle()
    (request,) = hook.taken
    assert (request["version"], request["type"], request["ward"]) == ("1.0", "failure", "7")
    expected = {"kind": "fall", "wearer": "Room 4", "score": 2.5, "time_s": 3.5, "late": False}
    expected |= {"id": device.acknowledged[0], "outcome": "unknown", "priority": "urgent"}
    assert expected.items() <= request["event"].items()
    assert request["message"].startswith("Room 4: Fall detected at 20")
    assert request["message"].endswith(f"Score 2.50. Event {device.acknowledged[0]}.")


def test_a_late_alert_says_so_and_tells_what_has_happened_since(monitor, device, hook, monkeypatch):
    hook.behave = lambda: 503
    for kind in (Kind.FALL, Kind.UP_AGAIN, Kind.FAULT, Kind.RECOVERY):
        device.happen(kind, fault=Fault.SENSOR_STUCK)
    first = monitor(hook.url)
    first.run(1)
    first.stop()
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3 * 3600)
    hook.behave = lambda: 200
    monitor(hook.url).settle()
    said = {request["title"]: request["message"] for request in hook.taken}
    assert "This alert is 3 h late. The wearer is up again. Score" in said["Fall detected"]
    assert "The fault has since ended." in said["Sensor stuck"]
