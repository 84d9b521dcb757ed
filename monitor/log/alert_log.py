"""The log of every alert. Its `deliveries` and `falls` say what has become of them."""

import os
import time
from dataclasses import astuple

from ..alerts import FALLS, Alert
from .database import ALERT_COLUMNS, ALERT_FIELDS, Database, alert_of
from .deliveries import Deliveries
from .falls import Falls

PRUNE_BATCH = 200
"""Events deleted in one transaction, which a new alert may have to wait for."""


class AlertLog(Database):
    """One monitor's log, shared by its threads."""

    def __init__(self, path: str | os.PathLike[str], *, read_only: bool = False) -> None:
        super().__init__(path, read_only=read_only)
        self.deliveries = Deliveries(self)
        self.falls = Falls(self)

    def _alerts(self, clause: str, *arguments: object) -> list[Alert]:
        rows = self.run(f"SELECT {ALERT_COLUMNS} FROM events {clause}", *arguments)
        return [alert_of(row) for row in rows]

    def has(self, id_: str) -> bool:
        return bool(self.run("SELECT 1 FROM events WHERE id = ?", id_))

    def held(self) -> list[Alert]:
        return self._alerts("WHERE state = 'held' ORDER BY serial")

    def add(self, alert: Alert, state: str) -> None:
        columns = [*ALERT_FIELDS, "received", "state"]
        insert = (
            f"INSERT INTO events ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        )
        with self.transaction():
            self.run(insert, *astuple(alert), time.time(), state)
            if alert.kind in FALLS:
                self.run("INSERT INTO falls (event) VALUES (?)", alert.id)

    def change(self, alert: Alert, state: str) -> None:
        self.run("UPDATE events SET state = ?, body = ? WHERE id = ?", state, alert.body, alert.id)

    def open_faults(self, source: str, wearer: str | None) -> set[str]:
        """The faults that carers have been told of, and not yet told the end of. None is anyone."""
        latest = self._alerts(
            "WHERE serial IN (SELECT max(serial) FROM events WHERE source = ?1 AND fault IS NOT "
            "NULL AND (?2 IS NULL OR wearer = ?2) AND state = 'released' GROUP BY fault)",
            source,
            wearer,
        )
        return {str(alert.fault) for alert in latest if alert.kind == "fault"}

    def is_outdated(self, alert: Alert) -> bool:
        """Whether a fault has ended since this alert, or has come back since this recovery."""
        latest = self._alerts(
            "WHERE source = ? AND wearer = ? AND fault = ? AND state = 'released' "
            "ORDER BY serial DESC LIMIT 1",
            alert.source,
            alert.wearer,
            alert.fault,
        )
        return bool(latest) and latest[0].kind != alert.kind

    def history(self, before: int | None, count: int) -> list[tuple[int, Alert]]:
        """The falls, and whatever else carers were told that is not about one, newest first."""
        rows = self.run(
            f"SELECT {ALERT_COLUMNS}, serial FROM events WHERE serial < ? AND (kind IN ('fall', "
            "'pre-fall') OR state = 'released' AND about IS NULL) ORDER BY serial DESC LIMIT ?",
            2**63 - 1 if before is None else before,
            count,
        )
        return [(row[-1], alert_of(row)) for row in rows]

    def prune(self, before: float) -> int:
        """Delete a batch of the events received before that time, and return how many.

        Whatever is held, undelivered or unanswered stays, and so does the latest word on a fault.
        """
        latest = "SELECT max(serial) FROM events WHERE fault IS NOT NULL AND state = 'released'"
        with self.transaction() as db:
            old = self.run(
                "SELECT id FROM events WHERE received < ? AND state != 'held' "
                "AND id NOT IN (SELECT event FROM deliveries WHERE state = 'pending') "
                "AND id NOT IN (SELECT event FROM falls WHERE due IS NOT NULL) "
                f"AND serial NOT IN ({latest} GROUP BY source, wearer, fault) "
                "LIMIT ?",
                before,
                PRUNE_BATCH,
            )
            for table in ("deliveries", "signals", "falls"):
                db.executemany(f"DELETE FROM {table} WHERE event = ?", old)
            db.executemany("DELETE FROM events WHERE id = ?", old)
        return len(old)
