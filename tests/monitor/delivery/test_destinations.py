import json
import logging

import pytest

from fallcore.base.errors import InputError
from fallcore.monitor.alerts import Alert
from fallcore.monitor.delivery import destination, worker
from fallcore.monitor.delivery.destination import Destination
from fallcore.monitor.delivery.messages import compose
from fallcore.monitor.delivery.urls import gather_urls
from fallcore.monitor.wording import worded
from support.servers import event_id, mosquitto, subscribed, wait_until

SECRET = "hunter2"
URLS = ["json://127.0.0.1/a#b?x=1,2", "json://127.0.0.1/c?:who=Zoë B"]


def secret_url(hook):
    return f"json://{SECRET}:{SECRET}@{hook.address}/{SECRET}?+Token={SECRET}&-key={SECRET}"


def test_a_test_alert_reaches_urls_from_all_three_places(command, webhook, tmp_path, monkeypatch):
    hooks = [webhook() for _ in range(4)]
    (tmp_path / "urls").write_text(f"# the family\n{hooks[1].url}\n{hooks[0].url}\n")
    monkeypatch.setenv("FALLCORE_NOTIFY", f"{hooks[2].url} {hooks[3].url}")
    status, out, _ = command(
        "--test-alert", "--notify", hooks[0].url, "--notify-file", tmp_path / "urls", "--json"
    )
    assert status == 0
    assert [hook.titles for hook in hooks] == [["Test alert"]] * 4
    assert [json.loads(line)["delivered"] for line in out.splitlines()] == [True] * 4


def test_a_failed_test_alert_says_which_and_why(command, webhook, hook):
    refusing = secret_url(webhook(lambda: 401))
    status, out, err = command("--test-alert", "--notify", hook.url, "--notify", refusing)
    assert status == 1
    assert "json#1 delivered" in out
    assert "json#2 failed: HTTP status 401" in out
    assert SECRET not in out + err


def test_secrets_reach_neither_output_nor_logging_nor_the_log(
    monitor, device, webhook, tmp_path, caplog
):
    caplog.set_level(logging.INFO)
    fates = iter([500, "hang"])
    hook = webhook(lambda: next(fates, 200))
    device.happen()
    running = monitor(secret_url(hook) + "&rto=0.3")
    running.settle()
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("log.db*"))
    assert device.acknowledged[0].encode() in stored
    said = str(running.stop())
    assert "no connection, or no answer" in said
    assert SECRET not in said + caplog.text + stored.decode("latin-1")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--notify", SECRET], "--notify number 1 is not a URL"),
        (["--notify", f"nosuch://{SECRET}@127.0.0.1"], "this nosuch:// URL"),
        (["--notify", f"json://{SECRET}:{SECRET}@"], "this json:// URL"),
        (["--notify", f"https://127.0.0.1/{SECRET}"], "write jsons://"),
        (["--notify", " "], "is empty"),
        (["--notify-file", f"json://127.0.0.1/{SECRET}"], "give a URL itself to --notify"),
        ([f"json://127.0.0.1/{SECRET}"], "its own --notify"),
        ([], "nowhere to send"),
    ],
)
def test_a_bad_url_is_refused_without_being_quoted(command, arguments, cause):
    status, out, err = command("--test-alert", *arguments)
    assert status == 2
    assert cause in err
    assert SECRET not in out + err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "layout", ["{}\n{}", "# carers\r\n\r\n  {}  # day\r\n'{}'\r\n", '"{}", "{}"\r', "{};\n{} \n"]
)
def test_a_file_of_urls_is_read_as_people_save_it(tmp_path, encoding, layout):
    (tmp_path / "urls").write_bytes(layout.format(*URLS).encode(encoding))
    assert list(gather_urls([], tmp_path / "urls")) == URLS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (URLS[1].encode("cp1252"), "line 1 of .* is not UTF-8"),
        (b"# nobody yet\n", "holds no URL"),
        (b" " * 2_000_000, "over 1 MiB"),
        ("".join(f"json://127.0.0.1/{n}\n" for n in range(101)).encode(), "the limit is 100"),
    ],
    ids=["code page", "empty", "large", "many"],
)
def test_a_doubtful_file_of_urls_is_refused(tmp_path, content, cause):
    (tmp_path / "urls").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        gather_urls([], tmp_path / "urls")


def test_users_text_stays_text_in_a_notification(hook):
    text = r"<b>A</b> \n :smile:"
    alert = worded(Alert(kind="fault", fault="port", body=text + "\x1b[2J", wearer=text))
    for url in (hook.url, hook.url + "?format=html"):
        assert Destination(url, "a test", 1).recipients[0].send(compose(alert)) is None
    plain, html = hook.taken
    assert plain["title"] == f"Device unplugged: {text}"
    assert text + r"\x1b[2J" in plain["message"]
    assert "&lt;b&gt;" in html["message"]
    assert "<b>" not in html["message"]


def test_attempts_that_hang_do_not_pile_up(monitor, device, webhook, monkeypatch, query):
    monkeypatch.setattr(destination, "DEADLINE_S", 0.01)
    hung = webhook(lambda: "hang")
    device.happen()
    monitor(hung.url).run(1)
    wait_until(lambda: query("SELECT error FROM deliveries") == [("earlier attempts still hang",)])
    wait_until(lambda: len(hung.seen) >= worker.MAX_RUNNING)
    assert len(hung.seen) == worker.MAX_RUNNING


def test_a_fall_reaches_ntfy(monitor, device, hook):
    device.happen()
    monitor(f"ntfy://{hook.address}/falls?mode=private&image=no").settle()
    assert hook.ids == device.acknowledged
    assert hook.taken[0]["topic"] == "falls"


def test_a_fall_reaches_an_mqtt_subscriber(monitor, device, tmp_path):
    with mosquitto(tmp_path) as port, subscribed(port, "falls") as messages:
        device.happen()
        monitor(f"mqtt://127.0.0.1:{port}/falls", name="Room 4").settle()
        wait_until(lambda: messages)
    assert "Fall detected: Room 4" in messages[0]
    assert {event_id(message) for message in messages} == set(device.acknowledged)


def test_a_broker_that_refuses_us_has_not_been_delivered_to(command, tmp_path):
    with mosquitto(tmp_path, anonymous=False) as port:
        url = f"mqtt://me:{SECRET}@127.0.0.1:{port}/falls?rto=0.5"
        status, out, err = command("--test-alert", "--notify", url)
    assert status == 1
    assert SECRET not in out + err
