"""Opening the log's SQLite file, and the transactions in which threads share it."""

import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import filelock

from ...base.errors import InputError, ToolError
from ..alerts import Alert
from .schema import APPLICATION_ID, FORMAT_VERSION, migrate

_SMALLEST_PAGE = 512

ALERT_FIELDS = [field.name for field in fields(Alert)]
ALERT_COLUMNS = ", ".join(f"events.{name}" for name in ALERT_FIELDS)


def alert_of(row: Sequence[Any]) -> Alert:
    """From a row that begins with ALERT_COLUMNS."""
    return Alert(**dict(zip(ALERT_FIELDS, row, strict=False)))


class LogError(ToolError):
    """The log cannot be written, so no event may be acknowledged."""


class Database:
    """With `read_only`, it takes no lock and changes nothing, so a monitor may be running."""

    def __init__(self, path: str | os.PathLike[str], *, read_only: bool = False) -> None:
        self.path = Path(path)
        self._lock = threading.RLock()
        self._in_transaction = False
        if self.path.is_dir():
            raise InputError(f"cannot use {path} as the log: it is a folder; name a file")
        with ExitStack() as stack:
            try:
                # SQLite would take a very short file for an empty database, and overwrite it.
                if self.path.exists() and not _may_be_sqlite(self.path):
                    raise sqlite3.DatabaseError("it is not a database")
                if not read_only:
                    self.path.parent.mkdir(parents=True, exist_ok=True)
                    # Two monitors on one log would each send the other's alerts.
                    stack.enter_context(filelock.FileLock(f"{self.path.resolve()}.lock", timeout=0))
                uri = self.path.absolute().as_uri() + ("?mode=ro" if read_only else "")
                self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
                stack.callback(self._db.close)
                self.version = self._version()
                if not read_only:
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

    def _version(self) -> int:
        """0 for an empty file."""
        (application,) = self._db.execute("PRAGMA application_id").fetchone()
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return 0
        if application != APPLICATION_ID:
            raise InputError(f"{self.path} is another program's database; name another with --log")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} is a log of format {version}, and this release reads up to "
                f"{FORMAT_VERSION}; upgrade fallcore"
            )
        return version

    def _prepare(self) -> None:
        # With a write-ahead log, someone who reads the file never holds up an alert.
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA cache_size = -256")
        self._db.execute("PRAGMA secure_delete = ON")
        migrate(self._db, self.version)
        self.version = FORMAT_VERSION
        with self._db:
            salt = secrets.token_hex(16)
            self._db.execute("INSERT OR IGNORE INTO settings VALUES ('salt', ?)", [salt])

    def close(self) -> None:
        with self._lock:
            self._opened.close()

    @contextmanager
    def transaction(self, *, durable: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing, and one thread at a time. An inner transaction joins the outer one.

        What is written is on the disk at the end. Without `durable` it outlives the process, and
        may not outlive a power cut, which saves waiting for the disk.
        """
        with self._lock:
            if self._in_transaction:
                yield self._db
                return
            self._in_transaction = True
            try:
                with ExitStack() as stack:
                    if not durable:
                        self._db.execute("PRAGMA synchronous = NORMAL")
                        stack.callback(self._db.execute, "PRAGMA synchronous = FULL")
                    yield stack.enter_context(self._db)
            except sqlite3.Error as error:
                raise LogError(
                    f"cannot write the log {self.path}: {error}; free some space, or name another "
                    "file with --log"
                ) from None
            finally:
                self._in_transaction = False

    def run(self, sql: str, *arguments: object) -> list[Any]:
        """Run one statement, and return its rows."""
        with self.transaction() as db:
            return db.execute(sql, arguments).fetchall()

    def setting(self, key: str) -> str | None:
        rows = self.run("SELECT value FROM settings WHERE key = ?", key)
        return rows[0][0] if rows else None

    def remember(self, key: str, value: str | None) -> None:
        if value is None:
            self.run("DELETE FROM settings WHERE key = ?", key)
        else:
            self.run("INSERT OR REPLACE INTO settings VALUES (?, ?)", key, value)


def _may_be_sqlite(path: Path) -> bool:
    return path.is_file() and not 0 < path.stat().st_size < _SMALLEST_PAGE
