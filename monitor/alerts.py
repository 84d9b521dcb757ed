"""An alert, and the words in which a carer reads it."""

import secrets
import time
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any

from ..base.errors import InputError, printable
from ..golden.formats import SENSOR_RATE_HZ
from ..protocol.messages import Event, Fault, Kind, State

FALLS = ("fall", "pre-fall")
MAX_NAME = 60

FAULT_NAMES = {fault: fault.name.lower().replace("_", "-") for fault in Fault}
_KIND_NAMES = {kind.value: kind.name.lower().replace("_", "-") for kind in Kind}

_TITLES = {
    "fall": "Fall detected",
    "pre-fall": "Possible fall",
    "cancel": "Alarm cancelled",
    "restart": "Device restarted",
    "test": "Test alert",
    "unknown": "Unknown event",
}
_BLIND = "Falls are not being detected."
_UNHEARD = "Falls are not being reported."
# For each fault: its title, what it means for the carer, and the title of its recovery.
_FAULTS = {
    "sensor-absent": ("Sensor not answering", _BLIND, "Sensor answering again"),
    "sensor-stuck": ("Sensor stuck", _BLIND, "Sensor working again"),
    "serial-noise": ("Noise on the serial line", "", "Serial line clean again"),
    "watchdog": ("Device hung", "A fall may have been missed.", "Device running again"),
    "samples-lost": ("Samples lost", "A fall may have been missed.", "Samples complete again"),
    "events-lost": ("Events lost", "A fall may have been missed.", "Events complete again"),
    "port": ("Device unplugged", _UNHEARD, "Device plugged in again"),
    "silence": ("Device silent", _UNHEARD, "Device heard again"),
    "deaf": ("Device cannot hear the monitor", _UNHEARD, "Device hears the monitor again"),
    "alarm": ("Alarm sounding", "The wearer may have fallen.", "Alarm accounted for"),
    "log": ("Monitor stopped", _UNHEARD, ""),
}


def _own_id() -> str:
    """Shaped like a device's, whose events count from 1."""
    return f"{secrets.token_hex(8)}-0"


@dataclass(frozen=True, kw_only=True)
class Alert:
    """An event of the device, or something that the monitor noticed. A row of the log."""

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

    @property
    def urgent(self) -> bool:
        """Cancels too, or one could arrive after a later fall and seem to be about that."""
        return self.kind in (*FALLS, "cancel") or (self.kind, self.fault) == ("fault", "alarm")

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
        id=f"{event.session:016x}-{event.number}",
        time=time.time() - event.age_ms / 1000,
        source="replay" if source == "device" and event.state & State.REPLAYING else source,
        fault=fault,
        session=f"{event.session:016x}",
        time_s=round(start_s + event.sample / SENSOR_RATE_HZ, 3),
        score=event.score / 2**event.score_fraction_bits if kind in FALLS else None,
        body=f"Its kind is {event.kind}: upgrade fallcore." if kind == "unknown" else "",
    )


def worded(alert: Alert, name: str) -> Alert:
    """Fill in the title and the body. The id comes early, so that an SMS cut short still has it."""
    meaning = ""
    if alert.fault is None:
        title = _TITLES[alert.kind]
    else:
        unknown = (f"Device fault {alert.fault}", "", f"Device fault {alert.fault} ended")
        began, consequence, ended = _FAULTS.get(alert.fault, unknown)
        title, meaning = (began, consequence) if alert.kind == "fault" else (ended, "")
    # A carer must never take a trial for the real thing, even on a service that shows no titles.
    trial = "" if alert.source == "device" else f"[{alert.source}] "
    score = "" if alert.score is None else f"Score {alert.score:.2f}."
    sentences = (f"{trial}{title} at {local_time(alert.time)}.", f"Event {alert.id}.")
    return replace(
        alert,
        title=f"{trial}{title}: {name}" if name else f"{trial}{title}",
        body=" ".join(filter(None, (*sentences, meaning, score, printable(alert.body)))),
    )


def check_name(name: str) -> str:
    if len(name) > MAX_NAME or not name.isprintable():
        raise InputError(f"--name must be one line of at most {MAX_NAME} printable characters")
    return name.strip()


def local_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="milliseconds")
