import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fallcore.base.errors import InputError
from fallcore.monitor.log.alert_log import AlertLog

VERSION_1 = Path(__file__).with_name("log-version-1.db")


def test_a_version_1_log_opens_whole(tmp_path, monitor, hook, query):
    shutil.copy(VERSION_1, tmp_path / "log.db")
    with closing(AlertLog(tmp_path / "log.db")) as log:
        owed = log.next_owed(log.key_of("json://127.0.0.1/hook"))
        assert (owed.id, owed.time_s, owed.score) == ("00000000000000aa-2", 10.0, 2.5)
        assert log.has("00000000000000aa-1")
        assert log.open_faults("device") == {"sensor-stuck"}
    monitor(hook.url).settle()
    assert sorted(hook.ids) == [f"00000000000000aa-{number}" for number in (2, 3, 4)]
    assert query("SELECT count(*) FROM events") == [(4,)]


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
    _run_sql(path, "PRAGMA user_version = 2")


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
