"""One place to send alerts, through Apprise.

Nothing that Apprise says is passed on. Its messages, and even its "private" form of a URL, can hold
paths, topics and headers, which are the secret of many a webhook.
"""

import logging
import re
import threading
from collections.abc import Iterable, Mapping

import apprise

from ...base.errors import InputError
from ..alerts import Alert

DEADLINE_S = 30.0
"""For one attempt. Apprise's own time-outs are per read, and miss a server that dribbles."""
MAX_HUNG = 4
"""Attempts past their deadline that may still be running, since a thread cannot be stopped."""

_HELP = "see docs/monitor.md for the forms"
_TYPES = {
    "fall": apprise.NotifyType.FAILURE,
    "pre-fall": apprise.NotifyType.WARNING,
    "fault": apprise.NotifyType.WARNING,
    "recovery": apprise.NotifyType.SUCCESS,
}


class Destination:
    """`label` is safe to show; `url` is not."""

    def __init__(self, url: str, place: str, number: int) -> None:
        logging.getLogger("apprise").propagate = False
        match = re.match(r"([A-Za-z][A-Za-z0-9]{0,19})://", url)
        if not match:
            raise InputError(f"{place} is not a URL, such as ntfy://TOPIC; {_HELP}")
        scheme = match[1].lower()
        self.url = url
        self.label = f"{scheme}#{number}"
        self._hung: list[threading.Thread] = []
        sender = self._new_sender()
        if sender is None and scheme in ("http", "https"):
            cure = scheme.replace("http", "json")
            raise InputError(f"{place}: for a webhook, write {cure}:// in place of {scheme}://")
        if sender is None:
            raise InputError(
                f"{place}: Apprise cannot use this {scheme}:// URL (an unknown service, a part "
                f"missing, or a package that the service needs); {_HELP}"
            )
        self._sender = sender

    def _new_sender(self) -> apprise.Apprise | None:
        url = self.url
        # At MQTT's default of QoS 0, a message that the broker refuses still counts as sent.
        if url.lower().startswith("mqtt") and not re.search(r"[?&]qos=", url, re.IGNORECASE):
            url += "&qos=1" if "?" in url else "?qos=1"
        # With no limit of its own, Apprise sends in the caller's thread. Otherwise it uses one
        # small pool, which a few hung destinations would fill.
        asset = apprise.AppriseAsset(async_mode=False, service_timeout=0)
        asset.app_id = asset.app_desc = "fallcore"
        try:
            service = apprise.Apprise.instantiate(url, asset=asset)
        except Exception:  # Any plug-in's error, whose text may quote the URL.
            return None
        if service is None:
            return None
        service.optional = False  # `optional=yes` would report a failure as a success.
        return apprise.Apprise(service, asset=asset)

    def send(self, alert: Alert) -> str | None:
        """Try once. Returns None if the service took the alert, else the reason why not."""
        self._hung = [thread for thread in self._hung if thread.is_alive()]
        if len(self._hung) >= MAX_HUNG:
            return "earlier attempts still hang"
        outcome: list[str | None] = []
        sender = self._sender
        thread = threading.Thread(target=lambda: outcome.append(_send(sender, alert)), daemon=True)
        thread.start()
        thread.join(DEADLINE_S)
        if outcome:
            return outcome[0]
        self._hung.append(thread)
        self._sender = self._new_sender() or sender
        return f"no answer in {DEADLINE_S:g} s"


def _send(sender: apprise.Apprise, alert: Alert) -> str | None:
    try:
        with sender.notify(
            title=alert.title,
            body=alert.body,
            notify_type=_TYPES.get(alert.kind, apprise.NotifyType.INFO),
            body_format=apprise.NotifyFormat.TEXT,  # So that it is escaped for HTML and Markdown.
            interpret_escapes=False,
        ) as result:
            return None if result else _reason(entry.message for entry in result.logs())
    except Exception as error:
        return f"Apprise raised {type(error).__name__}"


def _reason(messages: Iterable[str]) -> str:
    said = " ".join(messages)
    if status := re.search(r"\berror=([1-5]\d\d)\b", said):
        return f"HTTP status {status[1]}"
    if re.search(r"SSL|TLS|[Cc]ertificate", said):
        return "the secure connection failed"
    if re.search(r"[Cc]onnection|[Ss]ocket", said):
        return "no connection, or no answer"
    return "the service did not take it"


def destinations(urls: Mapping[str, str]) -> list[Destination]:
    """From what `gather_urls` gives."""
    return [Destination(url, place, n) for n, (url, place) in enumerate(urls.items(), 1)]


def send_once(alert: Alert, to: list[Destination]) -> list[str | None]:
    """Try all at the same time, with no log and no retry. Returns what each `send` did."""
    errors: list[str | None] = [None] * len(to)

    def send(index: int) -> None:
        errors[index] = to[index].send(alert)

    threads = [threading.Thread(target=send, args=[i], daemon=True) for i in range(len(to))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return errors
