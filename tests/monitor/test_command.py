import json
import subprocess
import termios
from contextlib import closing
from urllib.request import urlopen

import pytest

from fallcore.monitor.link.ports import SerialPort
from support.servers import wait_until


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "give --port"),
        ("--replay a.csv", "give --port"),
        ("--port p --simulate a.csv", "needs no board"),
        ("--port p --model fractal-lda", "what was flashed"),
        ("--port p --grace -1", "--grace must be"),
        ("--port p --grace nan", "--grace must be"),
        ("--port p --silence 0.5", "--silence must be"),
        ("--port p --name \x1b[2J", "printable"),
        ("--port p --baud 12", "--baud must be 9,600 to"),
        ("--port p --web http://x", "PORT or HOST:PORT"),
        ("--port p --web 70000", "PORT or HOST:PORT"),
        ("--port p --web 0 --web-url example.org", "--web-url must be an http"),
        ("--port p --web-url http://127.0.0.1", "add --web"),
        ("--port p --escalate-to json://127.0.0.1", "add --web"),
        ("--port p --heartbeat file:///notes.txt", "--heartbeat must be an http"),
        ("--port p --keep-days 0", "--keep-days must be"),
        ("--port p --config c.toml", "leave out --port"),
        ("--config missing.toml", "cannot read missing.toml"),
        ("--export set", "there is no log"),
        ("--port p --log .", "it is a folder"),
        ("--port p --notify-file missing", "cannot read missing"),
        ("--port p", "no such port"),
        ("--port notes.txt", "not a serial port"),
        ("--simulate a.csv --record ./a.csv", "would replace"),
        ("--simulate missing.csv", "missing.csv"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(command, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    for name in ("notes.txt", "a.csv"):
        (tmp_path / name).write_text("notes")
    status, out, err = command(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("name", ["山田\u3000花子", "Room\xa04", "علی\u200cرضا", "👩\u200d🦳 Nan"])
def test_a_name_may_hold_the_spaces_and_joiners_of_its_script(command, hook, name):
    assert command("--test-alert", "--name", name, "--notify", hook.url).status == 0
    assert hook.titles == [f"Test alert: {name}"]
    assert hook.taken[0]["message"].startswith(f"{name}: Test alert at ")


@pytest.mark.parametrize("name", ["a\nb", "a\u2028b", "a\u202eb", "a\udc80", "a" * 61])
def test_a_name_that_would_break_or_reorder_a_line_is_refused(command, hook, name):
    assert command("--test-alert", "--name", name, "--notify", hook.url).status == 2


def test_a_busy_port_is_not_taken_for_an_absent_board(command, cable, device):
    path = cable(device).path
    with closing(SerialPort(str(path))):
        status, _, err = command("--port", path)
    assert status == 2
    assert "another program is using it; close that program" in err
    assert "plug" not in err


def test_the_port_is_opened_at_the_baud_rate_given(process, cable, device):
    plugged = cable(device)
    process("--baud", "115200")
    wait_until(lambda: device.session)
    assert termios.tcgetattr(plugged._far)[4] == termios.B115200


def test_json_lines_come_at_once_and_alerts_outlast_their_reader(process, cable, device, hook):
    device.happen()
    cable(device)
    running = process("--json", "--notify", hook.url, "--silence", "1000", stdout=subprocess.PIPE)
    link, event, delivery = (json.loads(running.stdout.readline()) for _ in range(3))
    assert (link["type"], event["type"], delivery["type"]) == ("link", "event", "delivery")
    assert event["id"] == delivery["id"] == f"{link['session']}-1"
    running.stdout.close()
    for count in (2, 3):
        device.happen()
        wait_until(lambda count=count: len(hook.taken) == count)
    running.terminate()
    assert running.wait() == 0


def test_the_command_serves_the_page_on_loopback_and_takes_an_answer(
    process, cable, device, hook, webhook, capfd, tmp_path
):
    device.happen()
    cable(device)
    second = webhook()
    options = ["--web", "0", "--repeat", "1", "--silence", "1000", "--escalate-to", second.url]
    running = process(*options, "--notify", hook.url)
    link = wait_until(lambda: second.events)[0]["link"]
    assert link.startswith("http://127.0.0.1:")
    with urlopen(link, b"answer=acknowledge&by=Ann") as page:
        assert "Acknowledged by Ann" in page.read().decode()
    wait_until(lambda: "Fall acknowledged" in hook.titles)
    running.terminate()
    assert running.wait() == 0
    said = capfd.readouterr().err
    assert "/p/SECRET/" in said
    assert (tmp_path / "log.db.secret").read_text().strip() not in said


def test_a_page_whose_port_is_taken_is_refused_before_anyone_is_told(command, cable, device, hook):
    options = ["--port", cable(device).path, "--notify", hook.url, "--web", hook.address]
    status, _, err = command(*options)
    assert (status, hook.seen) == (2, [])
    assert "Address already in use; give --web another" in err
