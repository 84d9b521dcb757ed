"""An alert: an event of a device, or something that the monitor noticed or did."""

import secrets
import time
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

from ..golden.formats import SENSOR_RATE_HZ
from ..protocol.messages import Event, Fault, Kind, State

FALLS = ("fall", "pre-fall")
OUTCOMES = {"still-down": "down", "up-again": "recovered"}
"""The outcome that each kind of event gives its fall, in the words of `detect`."""

FAULT_NAMES = {fault: fault.name.lower().replace("_", "-") for fault in Fault}
_KIND_NAMES = {kind.value: kind.name.lower().replace("_", "-") for kind in Kind}
_URGENT = (*FALLS, "still-down", "reminder")
_QUIET = ("recovery", "up-again", "reachable", "started")


def _own_id() -> str:
    """Shaped like a device's, whose events count from 1."""
    return f"{secrets.token_hex(8)}-0"


@dataclass(frozen=True, kw_only=True)
class Alert:
    """A row of the log's `events`."""

    kind: str
    id: str = field(default_factory=_own_id)
    time: float = field(default_factory=time.time)
    """When it happened, in Unix seconds."""
    source: str = "device"
    """Or `replay` or `simulation`."""
    fault: str | None = None
    session: str | None = None
    time_s: float | None = None
    """Seconds into the device's stream, or into the recording that is played."""
    score: float | None = None
    title: str = ""
    body: str = ""
    """Until `worded`, only the details that the other fields do not give."""
    wearer: str = ""
    about: str | None = None
    """The id of the fall that this follows up."""
    sample: int | None = None
    """The device's sample index, by which an outcome names its fall."""

    @property
    def priority(self) -> str:
        """How loudly a phone should announce it: `urgent`, `normal` or `quiet`."""
        if self.kind in _URGENT or (self.kind, self.fault) == ("fault", "alarm"):
            return "urgent"
        return "quiet" if self.kind in _QUIET else "normal"

    @property
    def goes_first(self) -> bool:
        """All news of a fall does, or it could arrive after a later fall and seem to be of that."""
        return self.priority == "urgent" or self.kind == "cancel" or self.about is not None

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"time": iso_time(self.time)}


def from_event(event: Event, *, source: str = "device", start_s: float = 0.0) -> Alert:
    """`start_s` is where the device's sample 0 lies in the recording that is played."""
    kind = _KIND_NAMES.get(event.kind, "unknown")
    fault = None
    if kind in ("fault", "recovery"):
        fault = FAULT_NAMES.get(event.fault, f"code-{event.fault}")  # type: ignore[call-overload]
    return Alert(
        kind=kind,
        id=event_id(event),
        time=time.time() - event.age_ms / 1000,
        source="replay" if source == "device" and event.state & State.REPLAYING else source,
        fault=fault,
        session=f"{event.session:016x}",
        time_s=round(start_s + event.sample / SENSOR_RATE_HZ, 3),
        score=event.score / 2**event.score_fraction_bits if kind in FALLS else None,
        body=f"Its kind is {event.kind}: upgrade fallcore." if kind == "unknown" else "",
        sample=event.sample,
    )


def event_id(event: Event) -> str:
    return f"{event.session:016x}-{event.number}"


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="milliseconds")
