"""What the log owes to each recipient, and in which order."""

import hashlib
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from ..alerts import Alert
from .database import ALERT_COLUMNS, Database, alert_of

_PENDING = "deliveries.state = 'pending'"
_SLOWEST = 9
"""From so many attempts on, the back-off is at its longest, and alerts take turns."""


class Owed(NamedTuple):
    alert: Alert
    attempts: int


class Deliveries:
    """A recipient is named by a key, which does not give its URL away."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._run = database.run

    def key_of(self, url: str) -> str:
        """The same across restarts. A slow hash, since the URL may hold a password."""
        salt = str(self._database.setting("salt")).encode()
        secret = url.encode(errors="surrogateescape")
        return hashlib.scrypt(secret, salt=salt, n=4096, r=8, p=1, dklen=8).hex()

    def owe(self, alert: Alert, keys: Iterable[str]) -> None:
        with self._database.transaction() as db:
            db.executemany(
                "INSERT OR IGNORE INTO deliveries (event, destination, urgent, wearer) "
                "VALUES (?, ?, ?, ?)",
                [(alert.id, key, alert.goes_first, alert.wearer) for key in keys],
            )

    def drop(self, kind: str, about: str | None = None) -> None:
        """Give up the undelivered alerts of a kind, which a newer one replaces."""
        self._run(
            f"UPDATE deliveries SET state = 'dropped' WHERE {_PENDING} "
            "AND event IN (SELECT id FROM events WHERE kind = ? AND about IS ?)",
            kind,
            about,
        )

    def split(self, whole: str, keys: Sequence[str]) -> None:
        """Format 1 had one key for a whole URL. Pass its undelivered alerts to its recipients."""
        if whole in keys:
            return
        unfinished = f"destination = ? AND event IN (SELECT event FROM deliveries WHERE {_PENDING})"
        with self._database.transaction():
            for key in keys:
                self._run(
                    "INSERT OR IGNORE INTO deliveries SELECT event, ?, urgent, state, attempts, "
                    f"last_attempt, error, wearer FROM deliveries WHERE {unfinished} "
                    "ORDER BY rowid",
                    key,
                    whole,
                )
            self._run(f"DELETE FROM deliveries WHERE {unfinished}", whole)

    def readdress(self, keys: Collection[str], carers_of: Callable[[str], Sequence[str]]) -> int:
        """Pass what is owed to others than `keys` on to its wearer's carers. Returns how many.

        Otherwise, correcting a mistyped URL would strand the alerts that it had held up.
        """
        moved = set()
        with self._database.transaction():
            for *row, key in self._run(
                f"SELECT {ALERT_COLUMNS}, destination FROM deliveries JOIN events ON event = id "
                f"WHERE {_PENDING} AND destination NOT IN ({', '.join('?' * len(keys))}) "
                "ORDER BY deliveries.rowid",
                *keys,
            ):
                alert = alert_of(row)
                if carers := carers_of(alert.wearer):
                    self.owe(alert, carers)
                    self._run(
                        "UPDATE deliveries SET state = 'dropped' "
                        "WHERE event = ? AND destination = ?",
                        alert.id,
                        key,
                    )
                    moved.add(alert.id)
        return len(moved)

    def next_owed(
        self, key: str, *, failing: bool = False, busy: Sequence[str] = (), after: str = ""
    ) -> Owed | None:
        """The alert to try next, leaving out the ids in `busy`.

        News of falls goes first, and other wearers before the one just served (`after`), so that
        no device can crowd out another. While the recipient is `failing`, the least tried goes
        first, so that an alert which it will never take holds up no other.
        """
        order = "urgent DESC, attempts > 0, wearer = ?3, rowid"
        if failing:
            # An attempt that seems to lie ahead was made before the clock was set back.
            tried = "CASE WHEN last_attempt <= ?2 THEN last_attempt END"
            order = f"min(attempts, {_SLOWEST}), {tried}, {order}"
        marks = ", ".join(f"?{number}" for number in range(4, 4 + len(busy)))
        rows = self._run(
            f"SELECT {ALERT_COLUMNS}, attempts FROM deliveries JOIN events ON event = id "
            "WHERE deliveries.rowid = (SELECT rowid FROM deliveries WHERE destination = ?1 "
            f"AND {_PENDING} AND event NOT IN ({marks}) ORDER BY {order} LIMIT 1)",
            key,
            time.time(),
            after,
            *busy,
        )
        return Owed(alert_of(rows[0]), rows[0][-1]) if rows else None

    def count_owed(self, key: str, *, least_attempts: int = 0) -> int:
        query = f"SELECT count(*) FROM deliveries WHERE destination = ? AND {_PENDING}"
        return self._run(f"{query} AND attempts >= ?", key, least_attempts)[0][0]

    def attempted(self, alert: Alert, key: str, error: str | None) -> None:
        """Losing this to a power cut only repeats an alert, so it does not wait for the disk."""
        with self._database.transaction(durable=False):
            self._run(
                "UPDATE deliveries SET state = CASE WHEN ?1 IS NULL THEN 'delivered' ELSE state "
                "END, attempts = attempts + 1, last_attempt = ?2, error = ?1 "
                "WHERE event = ?3 AND destination = ?4",
                error,
                time.time(),
                alert.id,
                key,
            )
