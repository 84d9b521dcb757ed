"""What became of each fall: its outcome, its reminders, its answer and its signal."""

from dataclasses import dataclass, fields

import numpy as np

from ...protocol.excerpts import FallSignal
from ..alerts import Alert
from .database import ALERT_COLUMNS, ALERT_FIELDS, Database, alert_of


@dataclass(frozen=True)
class Fall:
    """A fall or a pre-fall as it stands. The fields after `alert` are columns of the log."""

    alert: Alert
    serial: int
    state: str
    outcome: str
    reminders: int
    due: float | None
    answer: str | None
    answered: float | None
    answered_by: str
    label: str | None

    @property
    def is_open(self) -> bool:
        """Whether an answer is awaited."""
        return self.due is not None

    @property
    def is_dismissed(self) -> bool:
        """Whether someone has said that no help is needed."""
        return self.answer == "cancelled" or self.label == "false"


_COLUMNS = ", ".join([ALERT_COLUMNS, *(field.name for field in fields(Fall)[1:])])


class Falls:
    def __init__(self, database: Database) -> None:
        self._run = database.run

    def _select(self, clause: str, *arguments: object) -> list[Fall]:
        query = f"SELECT {_COLUMNS} FROM falls JOIN events ON event = id WHERE {clause}"
        rows = self._run(query, *arguments)
        return [Fall(alert_of(row), *row[len(ALERT_FIELDS) :]) for row in rows]

    def _latest(self, clause: str, *arguments: object) -> Fall | None:
        found = self._select(f"{clause} ORDER BY serial DESC LIMIT 1", *arguments)
        return found[0] if found else None

    def by_id(self, id_: str) -> Fall | None:
        return self._latest("id = ?", id_)

    def by_serial(self, serial: int) -> Fall | None:
        return self._latest("serial = ?", serial)

    def followed_by(self, outcome: Alert) -> Fall | None:
        """The fall that an outcome is about. Format 1 did not store a fall's sample."""
        clause = "session = ? AND kind = 'fall' AND (sample = ? OR sample IS NULL)"
        return self._latest(clause, outcome.session, outcome.sample)

    def open(self) -> list[Fall]:
        """Those that await an answer, oldest first."""
        return sorted(self._select("due IS NOT NULL"), key=lambda fall: fall.serial)

    def labelled(self) -> list[Fall]:
        return self._select("label IS NOT NULL ORDER BY serial")

    def uncancelled(self, session: str | None) -> list[Fall]:
        """The session's released falls since its last cancel, oldest first."""
        return self._select(
            "session = ?1 AND state = 'released' AND serial > (SELECT coalesce(max(serial), 0) "
            "FROM events WHERE session = ?1 AND kind = 'cancel') ORDER BY serial",
            session,
        )

    def open_pre_falls(self, fall: Alert, within_s: float) -> list[Fall]:
        """Those that came just before a fall, and so warned of it."""
        clause = "session = ? AND kind = 'pre-fall' AND due IS NOT NULL AND time BETWEEN ? AND ?"
        return self._select(clause, fall.session, fall.time - within_s, fall.time + within_s)

    def update(self, id_: str, **columns: object) -> None:
        assignments = ", ".join(f"{name} = ?" for name in columns)
        self._run(f"UPDATE falls SET {assignments} WHERE event = ?", *columns.values(), id_)

    def keep_signal(self, id_: str, signal: FallSignal) -> None:
        samples = signal.samples[:, :3].astype("<i2").tobytes()
        insert = "INSERT OR IGNORE INTO signals VALUES (?, ?, ?, ?)"
        self._run(insert, id_, signal.rate_hz, signal.impact_s, samples)

    def signal(self, id_: str) -> FallSignal | None:
        rows = self._run("SELECT samples, rate_hz, impact_s FROM signals WHERE event = ?", id_)
        if not rows:
            return None
        samples, rate_hz, impact_s = rows[0]
        return FallSignal(np.frombuffer(samples, "<i2").reshape(-1, 3), rate_hz, impact_s)
