import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.monitor.log.alert_log import AlertLog
from fallcore.protocol.messages import Fault, Kind
from support.servers import wait_until

VERSION_1 = Path(__file__).with_name("log-version-1.db")

# Opens a log, and is killed just before the statement that begins with the given words.
KILLED = """
import os, signal, sqlite3, sys
from fallcore.monitor.log.schema import migrate

db = sqlite3.connect(sys.argv[1])
db.execute("PRAGMA cache_size = 1")  # So that the unfinished work reaches the file.
db.set_trace_callback(
    lambda sql: sql.strip().startswith(sys.argv[2]) and os.kill(os.getpid(), signal.SIGKILL)
)
migrate(db, 1)
"""


def contents(path):
    """Every value that format 1 had."""
    with closing(sqlite3.connect(path)) as db:
        tables = {"settings": 2, "events": 13, "deliveries": 7}
        return [
            row[:n] for name, n in tables.items() for row in db.execute(f"SELECT * FROM {name}")
        ]


@pytest.fixture
def old_log(tmp_path):
    return shutil.copy(VERSION_1, tmp_path / "log.db")


def test_a_version_1_log_opens_whole(old_log, monitor, hook, query):
    before = contents(old_log)
    with closing(AlertLog(old_log)) as log:
        owed, _ = log.deliveries.next_owed(log.deliveries.key_of("json://127.0.0.1/hook"))
        assert (owed.id, owed.time_s, owed.score) == ("00000000000000aa-2", 10.0, 2.5)
        assert log.open_faults("device", None) == {"sensor-stuck"}
    assert contents(old_log) == before
    monitor(hook.url, name="Room 4").settle()
    assert sorted(hook.ids) == [f"00000000000000aa-{number}" for number in (2, 3, 4)]
    assert all(request["message"].count("Event ") == 1 for request in hook.taken)
    assert query("SELECT count(*) FROM events") == [(4,)]


def test_old_falls_that_could_never_be_answered_do_not_escalate(old_log, monitor, hook):
    running = monitor(hook.url, answerable=True, repeat=10)
    running.settle(15)
    reminded = [event["about"] for event in hook.events if event["kind"] == "reminder"]
    assert reminded == ["00000000000000aa-4"]  # It was still held, so it is new to the carers.


def test_a_version_1_url_of_several_recipients_owes_each_only_what_it_owed(
    old_log, monitor, hook, webhook
):
    url, other = f"ntfy://{hook.address}/ann/bob?mode=private", webhook()
    with closing(AlertLog(old_log)) as log:
        log.run("UPDATE deliveries SET destination = ?", log.deliveries.key_of(url))
    monitor(url, other.url).settle()
    sent = sorted((r["topic"], id_[-1]) for r, id_ in zip(hook.taken, hook.ids, strict=True))
    assert sent == [(topic, number) for topic in ("ann", "bob") for number in "234"]
    assert other.ids == ["00000000000000aa-4"]


@pytest.mark.parametrize("before", ["CREATE TABLE falls", "COMMIT"])
def test_a_kill_in_mid_migration_loses_nothing(old_log, query, before):
    whole = contents(old_log)
    killed = subprocess.run([sys.executable, "-c", KILLED, old_log, before])
    assert killed.returncode == -signal.SIGKILL
    assert query("PRAGMA user_version") == [(1,)]
    AlertLog(old_log).close()
    assert contents(old_log) == whole
    assert query("PRAGMA user_version") == [(2,)]
    assert query("SELECT count(*) FROM falls") == [(3,)]


def test_pruning_keeps_what_is_recent_unanswered_undelivered_or_still_wrong(
    monitor, device, webhook, query, monkeypatch
):
    monkeypatch.setattr("fallcore.monitor.log.alert_log.PRUNE_BATCH", 1)
    monkeypatch.setattr("fallcore.monitor.alerting.PRUNE_BATCH", 1)
    hook = webhook()
    hook.judge = lambda request: 500 if request["event"]["id"].endswith("-3") else 200
    device.signal = np.zeros((20, 3), np.int16)
    options = {"answerable": True, "keep_days": 30}
    first = monitor(hook.url, **options)
    for _ in range(5):
        device.happen()
        first.run(1)
    device.faults = Fault.SENSOR_STUCK
    device.happen(Kind.FAULT, fault=Fault.SENSOR_STUCK)
    first.run(1)
    ids = device.acknowledged
    for id_ in ids[:4]:
        first.alerting.escalation.answer(id_, "real", "")
    wait_until(lambda: first.owed() == {"json#1": 1})
    first.log.run("UPDATE events SET received = ? WHERE id != ?", time.time() - 31 * 86_400, ids[3])
    first.stop()
    monitor(hook.url, **options).run(1)
    assert [id_ for (id_,) in query("SELECT id FROM events ORDER BY serial")] == ids[2:]
    for table in ("falls", "signals", "deliveries"):
        assert {id_ for (id_,) in query(f"SELECT event FROM {table}")} - {ids[5]} == set(ids[2:5])


def test_two_monitors_cannot_share_a_log(tmp_path):
    with closing(AlertLog(tmp_path / "log.db")):
        with pytest.raises(InputError, match="another monitor"):
            AlertLog(tmp_path / "log.db")
    AlertLog(tmp_path / "log.db").close()


def _run_sql(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.execute(sql)


def _later_format(path):
    shutil.copy(VERSION_1, path)
    _run_sql(path, "PRAGMA user_version = 3")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: path.write_text("my notes\n" * 100), "not a database"),
        (lambda path: path.write_text("x"), "not a database"),
        (lambda path: path.write_bytes(VERSION_1.read_bytes()[:1500]), "malformed"),
        (lambda path: _run_sql(path, "CREATE TABLE recipes (name)"), "another program's"),
        (_later_format, "upgrade fallcore"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_as_it_was(tmp_path, make, cause):
    make(path := tmp_path / "file")
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        AlertLog(path)
    assert path.read_bytes() == before
