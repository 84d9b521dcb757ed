import json
import subprocess

import pytest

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
    (tmp_path / "notes.txt").write_text("notes")
    status, out, err = command(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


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
