"""What the monitor tells its user, and the form of that for pipes and journals: lines."""

import json
import os
import queue
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from .alerts import Alert, iso_time
from .wording import as_text

MAX_BACKLOG = 10_000
"""Lines kept for a reader that has stopped reading. The log has whatever is dropped."""
_REMARKS = {"held": " (held)", "logged": " (logged only)"}


@dataclass(frozen=True)
class Delivery:
    """One attempt to send an alert."""

    alert: Alert
    destination: str
    error: str | None
    retry_s: float | None = None
    recipient: int | None = None
    """Which of the destination's, if it has several."""

    @property
    def label(self) -> str:
        return self.destination + ("" if self.recipient is None else f".{self.recipient}")

    def __str__(self) -> str:
        retry = "" if self.retry_s is None else f"; next try in {self.retry_s:g} s"
        return f"failed: {self.error}{retry}" if self.error else "delivered"


class Report:
    """Shows nothing. Its methods are called from several threads, and none of them may wait."""

    def alert(self, alert: Alert, state: str) -> None:
        """An alert is new."""

    def change(self, alert: Alert, state: str) -> None:
        """An alert is released, withdrawn, or found in the log and still held."""

    def delivery(self, delivery: Delivery) -> None: ...

    def session(self, session: int, wearer: str) -> None:
        """A device is heard for the first time, has restarted (0) or has been welcomed."""

    def close(self) -> None: ...


class Lines(Report):
    """Plain or JSON lines, from a thread of their own: a full pipe must not hold up an alert."""

    def __init__(self, stream: TextIO, *, as_json: bool) -> None:
        self._stream, self._as_json = stream, as_json
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def alert(self, alert: Alert, state: str) -> None:
        fields = {"type": "event", **alert.as_json(), "state": state}
        self._put(fields, f"{alert.kind}{_REMARKS.get(state, '')}: {alert.body}")

    def change(self, alert: Alert, state: str) -> None:
        fields = {"type": "state", "time": iso_time(time.time()), "id": alert.id, "state": state}
        self._put(fields, f"{alert.id} {state}")

    def delivery(self, delivery: Delivery) -> None:
        fields = {
            "type": "delivery",
            "time": iso_time(time.time()),
            "id": delivery.alert.id,
            "destination": delivery.destination,
            "recipient": delivery.recipient,
            "delivered": delivery.error is None,
            "error": delivery.error,
            "retry_s": delivery.retry_s,
        }
        self._put(fields, f"{delivery.alert.id} to {delivery.label} {delivery}")

    def session(self, session: int, wearer: str) -> None:
        if session:
            fields = {"type": "link", "time": iso_time(time.time()), "session": f"{session:016x}"}
            who = f"{wearer}, " if wearer else ""
            self._put(fields | {"wearer": wearer}, f"connected: {who}session {session:016x}")

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join()
        try:
            self._stream.flush()
        except OSError:  # Python would fail at its exit on the lines that nobody took.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def _put(self, fields: dict[str, Any], words: str) -> None:
        if self._lines.qsize() < MAX_BACKLOG:
            plain = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {as_text(words)}"
            self._lines.put(json.dumps(fields) if self._as_json else plain)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            # Losing the reader is no reason to stop watching over someone.
            with suppress(OSError, UnicodeError):
                encoding = getattr(self._stream, "encoding", None) or "utf-8"
                shown = line.encode(encoding, "backslashreplace").decode(encoding)
                print(shown, file=self._stream, flush=True)
