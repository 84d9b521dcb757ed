"""The SQLite file that holds every alert, and what is still owed to each destination."""

import hashlib
import os
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, fields
from pathlib import Path

import filelock

from ...base.errors import InputError, ToolError
from ..alerts import Alert

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"FALL")
_SMALLEST_PAGE = 512

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE events (
    serial INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    time REAL NOT NULL,
    source TEXT NOT NULL,
    fault TEXT,
    session TEXT,
    time_s REAL,
    score REAL,
    title TEXT NOT NULL,
    body TEXT NOT NULL,
    received REAL NOT NULL,
    state TEXT NOT NULL  -- held, released, withdrawn or logged
);
CREATE INDEX events_held ON events (serial) WHERE state = 'held';
CREATE INDEX events_of_session ON events (session, kind);
CREATE INDEX events_of_fault ON events (source, fault) WHERE state = 'released';
CREATE TABLE deliveries (
    event TEXT NOT NULL REFERENCES events (id),
    destination TEXT NOT NULL,  -- a salted scrypt hash of the URL
    urgent INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'pending',  -- pending, delivered or dropped
    attempts INTEGER NOT NULL DEFAULT 0,
    last_attempt REAL,
    error TEXT,
    UNIQUE (event, destination)
);
CREATE INDEX deliveries_pending ON deliveries (destination, urgent DESC) WHERE state = 'pending';
COMMIT;
"""
_FIELDS = [field.name for field in fields(Alert)]
_COLUMNS = ", ".join(f"events.{name}" for name in _FIELDS)


class LogError(ToolError):
    """The log cannot be written, so no event may be acknowledged."""


def _may_be_sqlite(path: Path) -> bool:
    return path.is_file() and not 0 < path.stat().st_size < _SMALLEST_PAGE


class AlertLog:
    """One monitor's log, shared by its threads. What a method writes is on the disk on return."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._lock = threading.RLock()
        if self.path.is_dir():
            raise InputError(f"cannot use {path} as the log: it is a folder; name a file")
        with ExitStack() as stack:
            try:
                # SQLite would take a very short file for an empty database, and overwrite it.
                if self.path.exists() and not _may_be_sqlite(self.path):
                    raise sqlite3.DatabaseError("it is not a database")
                self.path.parent.mkdir(parents=True, exist_ok=True)
                # Two monitors on one log would each send the other's alerts.
                stack.enter_context(filelock.FileLock(f"{self.path.resolve()}.lock", timeout=0))
                self._db = sqlite3.connect(self.path.absolute(), check_same_thread=False)
                stack.callback(self._db.close)
                self._prepare()
            except filelock.Timeout:
                raise InputError(
                    f"another monitor is using {path}; stop it, or give this one its own --log"
                ) from None
            except (OSError, sqlite3.Error) as error:
                cause = getattr(error, "strerror", None) or error
                raise InputError(
                    f"cannot use {path} as the log: {cause}; name another file with --log"
                ) from None
            self._opened = stack.pop_all()

    def _prepare(self) -> None:
        (application,) = self._db.execute("PRAGMA application_id").fetchone()
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        empty = not self._db.execute("SELECT 1 FROM sqlite_master").fetchone()
        if not empty and application != _APPLICATION_ID:
            raise InputError(f"{self.path} is another program's database; name another with --log")
        if not empty and version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} is a log of format {version}, and this release reads up to "
                f"{FORMAT_VERSION}; upgrade fallcore"
            )
        # With a write-ahead log, someone who reads the file never holds up an alert.
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA cache_size = -256")
        if empty:
            self._db.executescript(_SCHEMA)
        with self._db:
            salt = secrets.token_hex(16)
            self._db.execute("INSERT OR IGNORE INTO settings VALUES ('salt', ?)", [salt])

    def close(self) -> None:
        with self._lock:
            self._opened.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._db:
                yield self._db
        except sqlite3.Error as error:
            raise LogError(
                f"cannot write the log {self.path}: {error}; free some space, or name another "
                "file with --log"
            ) from None

    def _alerts(self, clause: str, *arguments: object) -> list[Alert]:
        with self._transaction() as db:
            rows = db.execute(f"SELECT {_COLUMNS} FROM events {clause}", arguments)
            return [Alert(**dict(zip(_FIELDS, row, strict=True))) for row in rows]

    def setting(self, key: str) -> str | None:
        with self._transaction() as db:
            row = db.execute("SELECT value FROM settings WHERE key = ?", [key]).fetchone()
        return row[0] if row else None

    def remember(self, key: str, value: str) -> None:
        with self._transaction() as db:
            db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", [key, value])

    def key_of(self, url: str) -> str:
        """Names a destination across restarts. A slow hash, since the URL may hold a password."""
        salt = str(self.setting("salt")).encode()
        secret = url.encode(errors="surrogateescape")
        return hashlib.scrypt(secret, salt=salt, n=4096, r=8, p=1, dklen=8).hex()

    def has(self, id_: str) -> bool:
        return bool(self._alerts("WHERE id = ?", id_))

    def held(self) -> list[Alert]:
        return self._alerts("WHERE state = 'held' ORDER BY serial")

    def last_uncancelled(self, session: str | None) -> Alert | None:
        """The session's latest released fall, unless a cancel has come since."""
        found = self._alerts(
            "WHERE session = ?1 AND kind IN ('fall', 'pre-fall') AND state = 'released' AND serial "
            "> (SELECT coalesce(max(serial), 0) FROM events WHERE session = ?1 AND kind = 'cancel')"
            " ORDER BY serial DESC LIMIT 1",
            session,
        )
        return found[0] if found else None

    def open_faults(self, source: str) -> set[str]:
        """The faults that carers have been told of, and not yet told the end of."""
        latest = self._alerts(
            "WHERE serial IN (SELECT max(serial) FROM events WHERE state = 'released' "
            "AND source = ? AND fault IS NOT NULL GROUP BY fault)",
            source,
        )
        return {str(alert.fault) for alert in latest if alert.kind == "fault"}

    def add(
        self, alert: Alert, state: str, keys: Sequence[str] = (), withdraw: Iterable[Alert] = ()
    ) -> None:
        """Store an alert, owe it to the destinations `keys` and withdraw others, all or nothing."""
        row = asdict(alert) | {"received": time.time(), "state": state}
        marks = ", ".join(f":{name}" for name in row)
        with self._transaction() as db:
            db.execute(f"INSERT INTO events ({', '.join(row)}) VALUES ({marks})", row)
            self._owe(alert, keys)
            db.executemany(
                "UPDATE events SET state = 'withdrawn' WHERE id = ?", [[a.id] for a in withdraw]
            )

    def release(self, alert: Alert, keys: Sequence[str]) -> None:
        with self._transaction() as db:
            db.execute("UPDATE events SET state = 'released' WHERE id = ?", [alert.id])
            self._owe(alert, keys)

    def _owe(self, alert: Alert, keys: Sequence[str]) -> None:
        self._db.executemany(
            "INSERT INTO deliveries (event, destination, urgent) VALUES (?, ?, ?)",
            [(alert.id, key, alert.urgent) for key in keys],
        )

    def readdress(self, keys: Sequence[str]) -> int:
        """Pass what is owed to other destinations than `keys` on to these. Returns how many alerts.

        Otherwise, correcting a mistyped URL would strand the alerts that it had held up.
        """
        if not keys:
            return 0
        stranded = f"state = 'pending' AND destination NOT IN ({', '.join('?' * len(keys))})"
        with self._transaction() as db:
            query = f"SELECT count(DISTINCT event) FROM deliveries WHERE {stranded}"
            (count,) = db.execute(query, keys).fetchone()
            for key in keys:
                db.execute(
                    "INSERT OR IGNORE INTO deliveries (event, destination, urgent) "
                    f"SELECT event, ?, urgent FROM deliveries WHERE {stranded} ORDER BY rowid",
                    [key, *keys],
                )
            db.execute(f"UPDATE deliveries SET state = 'dropped' WHERE {stranded}", keys)
        return count

    def next_owed(self, key: str) -> Alert | None:
        """Urgent alerts first, then the others, each in the order of their release."""
        found = self._alerts(
            "JOIN deliveries ON event = id WHERE destination = ? AND deliveries.state = 'pending' "
            "ORDER BY urgent DESC, deliveries.rowid LIMIT 1",
            key,
        )
        return found[0] if found else None

    def count_owed(self, key: str) -> int:
        with self._transaction() as db:
            query = "SELECT count(*) FROM deliveries WHERE destination = ? AND state = 'pending'"
            return db.execute(query, [key]).fetchone()[0]

    def attempted(self, alert: Alert, key: str, error: str | None) -> None:
        with self._transaction() as db:
            db.execute(
                "UPDATE deliveries SET state = ?, attempts = attempts + 1, last_attempt = ?, "
                "error = ? WHERE event = ? AND destination = ?",
                ["pending" if error else "delivered", time.time(), error, alert.id, key],
            )
