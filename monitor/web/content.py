"""Gathers what the page shows from the log and the stations."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from ..alerts import FALLS, Alert
from ..delivery.escalation import tiers_reached
from ..delivery.notices import describe
from ..delivery.outbox import Outbox
from ..link.status import DeviceStatus
from ..log.falls import Fall
from ..wording import duration, gist, headline
from .plot import Plot, lay_out

HISTORY_ROWS = 30
MAX_CARDS = 100
MAX_PLOTS = 6
"""On the overview. Each fall's own page always has its plot."""

_OUTCOMES = {"down": "Still down", "recovered": "Up again"}
_LABELS = {"real": "Marked as a real fall", "false": "Marked as a false alarm"}
_ORDER = ("bad", "doubtful", "good")


@dataclass(frozen=True)
class Entry:
    """An alert as the page shows it."""

    alert: Alert
    what: str
    when: str
    details: str
    fall: Fall | None = None
    outcome: str = ""
    plot: Plot | None = None


def fall_entry(outbox: Outbox, fall: Fall, *, plotted: bool) -> Entry:
    alert = fall.alert
    signal = outbox.log.falls.signal(alert.id) if plotted else None
    details = [_standing(fall, outbox.count_tiers(alert.wearer)), _LABELS.get(fall.label or "")]
    return Entry(
        alert,
        headline(alert),
        _when(alert.time),
        " ".join(f"{sentence}." for sentence in details if sentence),
        fall,
        _OUTCOMES.get(fall.outcome, ""),
        lay_out(signal) if signal else None,
    )


def _standing(fall: Fall, tiers: int) -> str:
    if fall.state == "held":
        return "The wearer still has time to cancel it"
    if fall.state == "withdrawn":
        return "The wearer cancelled it before it was sent"
    if fall.answer == "acknowledged":
        by = f" by {fall.answered_by}" if fall.answered_by else ""
        return f"Acknowledged{by} at {_clock_time(fall.answered or 0.0)}"
    if fall.answer:
        return "The wearer cancelled it" if fall.answer == "cancelled" else "A fall followed"
    if not fall.is_open:
        return ""
    reached = min(tiers_reached(fall), tiers)
    if reached > 1:
        return f"Nobody has answered. It has escalated to tier {reached} of the carers"
    return (
        "Nobody has answered. Carers have been reminded" if fall.reminders else "Not yet answered"
    )


def overview(outbox: Outbox, devices: Sequence[DeviceStatus], before: int | None) -> dict[str, Any]:
    """The values of the overview's template. `before` is the serial at which its history begins."""
    log = outbox.log
    waiting = log.falls.open()
    # Oldest first, so that a new alert does not move a button from under a finger.
    shown = waiting[-MAX_CARDS:]
    rows = log.history(before, HISTORY_ROWS + 1)
    fallen = {fall.alert.wearer for fall in waiting}
    wearers = []
    for device in devices:
        words, standing = device.summary()
        if device.wearer in fallen:
            words = "Fall not answered" + ("" if standing == "good" else f". {words}")
            standing = "bad"
        wearers.append((device.wearer or "The wearer", words, standing))
    return {
        "open_count": len(waiting),
        "cards": [fall_entry(outbox, f, plotted=n < MAX_PLOTS) for n, f in enumerate(shown)],
        "wearers": sorted(wearers, key=lambda wearer: _ORDER.index(wearer[2])),
        "unreachable": [describe(w) for w in outbox.workers.values() if w.keeps_failing],
        "history": [_history_entry(outbox, alert) for _, alert in rows[:HISTORY_ROWS]],
        "older": rows[HISTORY_ROWS - 1][0] if len(rows) > HISTORY_ROWS else None,
        "paged": before is not None,
    }


def _history_entry(outbox: Outbox, alert: Alert) -> Entry:
    if alert.kind in FALLS and (fall := outbox.log.falls.by_id(alert.id)):
        return fall_entry(outbox, fall, plotted=False)
    # The first sentence says who, what and when, which the row shows by itself.
    after_opening = gist(alert).removeprefix(alert.wearer).partition(". ")[2]
    return Entry(alert, headline(alert), _when(alert.time), after_opening)


def _clock_time(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds)
    return moment.strftime("%H:%M" if moment.date() == date.today() else "%Y-%m-%d %H:%M")


def _when(seconds: float) -> str:
    age_s = time.time() - seconds
    return f"{_clock_time(seconds)}, {'just now' if age_s < 60 else f'{duration(age_s)} ago'}"
