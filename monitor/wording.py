"""The words in which a carer reads an alert."""

import unicodedata
from dataclasses import replace
from datetime import datetime

from ..base.errors import InputError
from .alerts import Alert

MAX_NAME = 60

_TITLES = {
    "fall": "Fall detected",
    "pre-fall": "Possible fall",
    "still-down": "Still down",
    "up-again": "Up again",
    "cancel": "Alarm cancelled",
    "reminder": "Fall not answered",
    "acknowledged": "Fall acknowledged",
    "false-alarm": "False alarm",
    "restart": "Device restarted",
    "unreachable": "A carer cannot be reached",
    "reachable": "A carer can be reached again",
    "stopped": "Monitor stopped",
    "started": "Monitor running again",
    "gap": "Monitor was down",
    "test": "Test alert",
    "unknown": "Unknown event",
}
UNHEARD = "Falls are not being reported."
_BLIND = "Falls are not being detected."
_MISSED = "A fall may have been missed."
# For each fault: its title, what it means for the carer, and the title of its recovery.
_FAULTS = {
    "sensor-absent": ("Sensor not answering", _BLIND, "Sensor answering again"),
    "sensor-stuck": ("Sensor stuck", _BLIND, "Sensor working again"),
    "sensor-gravity": ("Sensor reads wrongly", "Falls may be missed.", "Sensor reads well again"),
    "sensor-unknown": ("Sensor not supported", _BLIND, "Sensor recognised"),
    "serial-noise": ("Noise on the serial line", "", "Serial line clean again"),
    "watchdog": ("Device hung", _MISSED, "Device running again"),
    "samples-lost": ("Samples lost", _MISSED, "Samples complete again"),
    "events-lost": ("Events lost", _MISSED, "Events complete again"),
    "port": ("Device unplugged", UNHEARD, "Device plugged in again"),
    "silence": ("Device silent", UNHEARD, "Device heard again"),
    "deaf": ("Device cannot hear the monitor", UNHEARD, "Device hears the monitor again"),
    "alarm": ("Alarm sounding", "The wearer may have fallen.", "Alarm accounted for"),
    "internal": ("Monitor cannot follow the device", UNHEARD, "Monitor follows the device again"),
}
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
"""These change the direction of the text that follows them."""


def fault_words(fault: str) -> tuple[str, str, str]:
    return _FAULTS.get(fault, (f"Device fault {fault}", "", f"Device fault {fault} ended"))


def headline(alert: Alert) -> str:
    """A carer must never take a trial for the real thing, so a trial says that it is one."""
    trial = "" if alert.source == "device" else f"[{alert.source}] "
    if alert.fault is None:
        return trial + _TITLES[alert.kind]
    began, _, ended = fault_words(alert.fault)
    return trial + (began if alert.kind == "fault" else ended)


def worded(alert: Alert) -> Alert:
    """Fill in the title and the body. The body stands alone, as some services show no title."""
    what, who = headline(alert), alert.wearer
    meaning = fault_words(alert.fault)[1] if alert.fault and alert.kind == "fault" else ""
    opening = f"{who}: {what}" if who else what
    sentences = (f"{opening} at {local_time(alert.time)}.", meaning, as_text(alert.body))
    return replace(
        alert,
        title=f"{what}: {who}" if who else what,
        body=" ".join(filter(None, (*sentences, *_references(alert)))),
    )


def gist(alert: Alert) -> str:
    """The body without its score and id, wherever the release that wrote it put them."""
    body = alert.body
    for reference in _references(alert):
        body = body.replace(f" {reference}", "")
    return body


def extended(alert: Alert, *sentences: str) -> Alert:
    """Add to a worded alert. The score and the id stay last."""
    return replace(alert, body=" ".join((gist(alert), *sentences, *_references(alert))))


def _references(alert: Alert) -> list[str]:
    score = [] if alert.score is None else [f"Score {alert.score:.2f}."]
    return [*score, f"Event {alert.id}."]


def _is_control(character: str) -> bool:
    """Unlike `str.isprintable`, this allows the spaces and joiners that names are written with."""
    return unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in _REORDERING


def as_text(text: str) -> str:
    """One line in which control characters are shown and not obeyed."""
    if text.isprintable():
        return text
    return "".join(repr(c)[1:-1] if _is_control(c) else c for c in text)


def check_name(name: str, place: str) -> str:
    if len(name) > MAX_NAME or any(map(_is_control, name)):
        raise InputError(f"{place} must be one line of at most {MAX_NAME} printable characters")
    return name.strip()


def local_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")


def duration(seconds: float) -> str:
    for unit, length, least in (("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 1)):
        if seconds >= least * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"
