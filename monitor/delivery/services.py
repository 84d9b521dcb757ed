"""What each of Apprise's services needs from us: priorities, time-outs and structured fields.

Nothing that Apprise says is passed on. Its messages, and even its "private" form of a URL, can hold
paths, topics and headers, which are the secret of many a webhook.
"""

import json
import logging
import os
import re
import time
from collections.abc import Iterable, Sequence
from typing import Any

import apprise
from apprise.plugins import url_to_dict

from .messages import Message

TIMEOUT_S = 4.0
EVENT_TOPIC = "event"
"""MQTT's structured copy of a message goes to this sub-topic of the message's own."""

# For each service: the URL's parameter, and its value for an urgent and for a quiet alert.
_PRIORITIES: dict[tuple[str, ...], tuple[str, str | None, str | None]] = {
    ("ntfy", "ntfys"): ("priority", "max", "low"),
    ("gotify", "gotifys", "growl", "join", "prowl"): ("priority", "emergency", "moderate"),
    # Their emergency level rings until it is dismissed in their own app, whoever has answered here.
    ("pover", "psafer", "psafers"): ("priority", "high", "moderate"),
    ("fcm", "gorush", "gorushs", "exotel", "smseagle", "smseagles"): ("priority", "high", None),
    ("anypush", "ilert", "firehydrant"): ("priority", "high", "low"),
    ("opsgenie", "jira"): ("priority", "1", "5"),
    ("squadcast",): ("priority", "P1", "P5"),
    ("spush", "simplepush"): ("priority", "4", "2"),
    ("lauther",): ("priority", "2", "-1"),
    ("youlmk",): ("priority", "critical", "low"),
    ("vikunja", "vikunjas"): ("priority", "urgent", "low"),
    ("pinglet", "pinglets"): ("priority", "urgent", "silent"),
    ("lametric", "lametrics"): ("priority", "critical", None),
    ("wirepusher", "dapnet"): ("priority", "emergency", None),
    ("bark", "barks", "opush", "pushward"): ("level", "critical", "passive"),
    ("pagertree",): ("urgency", "critical", "low"),
    ("trigv", "trigvs"): ("urgency", "time_sensitive", None),
    ("dbus", "kde", "qt", "gnome", "glib", "gio"): ("urgency", "high", "low"),
    ("signalgrid",): ("critical", "yes", None),
    ("notifyapp",): ("urgent", "yes", None),
    ("tgram", "telegram", "nctalk", "nctalks", "max"): ("silent", None, "yes"),
    ("mailto", "mailtos"): ("+X-Priority", "1", "5"),
}
_PRIORITY_OF = {scheme: row for schemes, row in _PRIORITIES.items() for scheme in schemes}
_TYPES = {
    "fall": apprise.NotifyType.FAILURE,
    "still-down": apprise.NotifyType.FAILURE,
    "reminder": apprise.NotifyType.FAILURE,
    "pre-fall": apprise.NotifyType.WARNING,
    "fault": apprise.NotifyType.WARNING,
    "unreachable": apprise.NotifyType.WARNING,
    "stopped": apprise.NotifyType.WARNING,
    "gap": apprise.NotifyType.WARNING,
    "recovery": apprise.NotifyType.SUCCESS,
    "up-again": apprise.NotifyType.SUCCESS,
    "reachable": apprise.NotifyType.SUCCESS,
    "started": apprise.NotifyType.SUCCESS,
}
_MQTT = ("mqtt", "mqtts")
_POLL_S = 0.005


def parse(url: str) -> dict[str, Any] | None:
    """The arguments of the URL's service, if Apprise knows it."""
    logging.getLogger("apprise").propagate = False
    try:
        return url_to_dict(url)
    except Exception:  # Any plug-in's error, whose text may quote the URL.
        return None


def with_priority(url: str, scheme: str, priority: str) -> str:
    """The URL for an alert of this priority. One that names a priority itself is left alone."""
    parameter, urgent, quiet = _PRIORITY_OF.get(scheme, ("", None, None))
    return _with_default(url, parameter, {"urgent": urgent, "quiet": quiet}.get(priority))


def _with_default(url: str, parameter: str, value: str | None) -> str:
    if value is None or re.search(rf"[?&;]{re.escape(parameter)}=", url, re.IGNORECASE):
        return url
    return f"{url}{'&' if '?' in url else '?'}{parameter}={value}"


def instantiate(url: str, targets: Sequence[Any] | None = None) -> Any:
    """The URL's service, or None. `targets` takes the place of all the URL's addressees."""
    if url.lower().startswith(_MQTT):
        url = _with_default(url, "qos", "1")  # At QoS 0, a refused message still counts as sent.
    arguments = parse(url)
    if arguments is None:
        return None
    arguments["retry"] = 0  # The worker retries, and lets newer alerts past meanwhile.
    if targets is not None:
        arguments["targets"] = list(targets)
        arguments |= {name: None for name in ("cc", "bcc") if name in arguments}
        if "batch" in arguments:
            arguments["batch"] = False
    # With no limit of its own, Apprise sends in the caller's thread. Otherwise it uses one small
    # pool, which a few hung destinations would fill.
    asset = apprise.AppriseAsset(async_mode=False, service_timeout=0)
    asset.app_id = asset.app_desc = "fallcore"
    try:
        service: Any = apprise.Apprise.instantiate(arguments, asset=asset)
    except Exception:
        return None
    if service is not None:
        service.optional = False  # `optional=yes` would report a failure as a success.
        if "rto" not in arguments:
            service.socket_read_timeout = TIMEOUT_S
        if "cto" not in arguments:  # E-mail has this time-out alone, for every step.
            service.socket_connect_timeout = service.socket_read_timeout
    return service


class Sender:
    """One service, and any connection that it keeps. It is not used again after a failure."""

    is_fit = True

    def __init__(self, service: Any) -> None:
        self._service = service
        self._apprise = apprise.Apprise(service, asset=service.asset)

    def send(self, message: Message) -> str | None:
        """Returns None if the service took the message, else the reason why not."""
        with self._apprise.notify(
            title=message.alert.title,
            body=message.body,
            notify_type=_TYPES.get(message.alert.kind, apprise.NotifyType.INFO),
            body_format=apprise.NotifyFormat.TEXT,  # So that it is escaped for HTML and Markdown.
            interpret_escapes=False,
        ) as result:
            return None if result else _reason(entry.message for entry in result.logs())

    def close(self) -> None: ...


class _WebhookSender(Sender):
    """Adds the fields to the request. Those that the URL itself adds take precedence."""

    def __init__(self, service: Any, *, flat: bool) -> None:
        super().__init__(service)
        self._flat, self._own = flat, service.payload_extras

    def send(self, message: Message) -> str | None:
        added: dict[str, Any] = {"event": message.fields}
        if self._flat:
            added = {f"event_{name}": value for name, value in message.fields.items()}
        if "event" in self._own.values():  # The URL has renamed one of Apprise's fields to that.
            added.pop("event", None)
        self._service.payload_extras = added | self._own
        return super().send(message)


class _MqttSender(Sender):
    """Publishes the text as ever, and then the fields as JSON on a sub-topic."""

    def __init__(self, service: Any, text_sent: set[str]) -> None:
        super().__init__(service)
        self._text_sent = text_sent
        service.ca_certs = os.environ.get("SSL_CERT_FILE") or service.ca_certs
        service.mqtt_block_time_sec = _POLL_S
        # Apprise pauses here before it publishes. Left to itself, it gives the broker 10 ms to
        # accept the connection, and then connects again underneath its own network thread.
        service.throttle = _Connected(service.client, service.socket_read_timeout)

    @property
    def is_fit(self) -> bool:  # type: ignore[override]
        return self._service.client.is_connected()

    def send(self, message: Message) -> str | None:
        service, id_ = self._service, message.alert.id
        if id_ not in self._text_sent:
            if error := super().send(message):
                return error
            self._text_sent.add(id_)
        topics = service.topics
        service.topics = [f"{topic}/{EVENT_TOPIC}" for topic in topics]
        sent = service.send(json.dumps(message.fields))
        service.topics = topics
        if not sent:
            return "the broker did not take the structured copy"
        self._text_sent.discard(id_)
        return None

    def close(self) -> None:
        """Otherwise the client's thread would go on connecting, and publish what it still holds."""
        self._service.client.disconnect()


class _Connected:
    def __init__(self, client: Any, timeout_s: float) -> None:
        self._client, self._timeout_s = client, timeout_s

    def __call__(self) -> None:
        deadline = time.monotonic() + self._timeout_s
        while not self._client.is_connected():
            if time.monotonic() > deadline:
                raise ConnectionError
            time.sleep(_POLL_S)


def sender_for(service: Any, scheme: str, half_sent: set[str]) -> Sender:
    """`half_sent` outlives the sender: the ids of alerts of which one part of two has gone."""
    if scheme in _MQTT:
        return _MqttSender(service, half_sent)
    if scheme in ("json", "jsons", "form", "forms"):
        return _WebhookSender(service, flat=scheme.startswith("form"))
    return Sender(service)


def _reason(messages: Iterable[str]) -> str:
    said = " ".join(messages)
    if status := re.search(r"\berror=([1-5]\d\d)(\d\d)?\b", said):  # ntfy adds two digits.
        return f"HTTP status {status[1]}"
    if re.search(r"SSL|TLS|[Cc]ertificate", said):
        return "the secure connection failed"
    if re.search(r"[Cc]onnection|[Ss]ocket", said):
        return "no connection, or no answer"
    return "the service did not take it"
