"""Makes the message for an alert at the moment of sending, with whatever is known by then."""

import time
from dataclasses import dataclass
from typing import Any

from ..alerts import Alert
from ..log.falls import Fall
from ..wording import duration, extended

LATE_S = 60.0


@dataclass(frozen=True)
class Message:
    alert: Alert
    body: str
    fields: dict[str, Any]
    """The event for programs, on the services that can carry it."""


def compose(
    alert: Alert, fall: Fall | None = None, link: str | None = None, *, outdated: bool = False
) -> Message:
    """`fall` is the one that the alert is, or is about. `outdated` is for faults and recoveries."""
    age_s = time.time() - alert.time
    late = age_s >= LATE_S
    sentences = [f"This alert is {duration(age_s)} late."] if late else []
    if outdated:
        sentences.append(f"The fault has since {'ended' if alert.kind == 'fault' else 'returned'}.")
    if fall:
        sentences += [words for kind, words in _news(fall).items() if kind != alert.kind]
        if fall.outcome == "unknown" and not fall.answer and (late or alert.kind == "reminder"):
            sentences.append("It is not known whether the wearer is up again.")
    if link:
        sentences.append(f"Answer: {link}")
    fields = {
        name: value for name, value in alert.as_json().items() if name not in ("title", "body")
    }
    fields |= {"priority": alert.priority, "late": late, "link": link}
    fields |= {name: getattr(fall, name, None) for name in ("outcome", "answer", "label")}
    fields["answered_by"] = fall.answered_by or None if fall else None
    return Message(alert, extended(alert, *sentences).body, fields)


def _news(fall: Fall) -> dict[str, str]:
    """What is known of a fall, under the kind of alert that says the same."""
    news = {}
    if fall.outcome == "down":
        news["still-down"] = "The wearer is still down."
    elif fall.outcome == "recovered":
        news["up-again"] = "The wearer is up again."
    if fall.label == "false":
        news["false-alarm"] = "It is marked as a false alarm."
    elif fall.answer == "acknowledged":
        news["acknowledged"] = f"{fall.answered_by or 'A carer'} has acknowledged it."
    elif fall.answer == "cancelled":
        news["cancel"] = "The wearer has cancelled it."
    return news
