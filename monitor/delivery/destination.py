"""A destination is a URL, and its recipients are the topics, numbers or addresses that it names.

Apprise fails a whole URL if any of them fails, so each recipient is sent to on its own.
"""

import re
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from apprise.utils.parse import parse_emails

from ...base.errors import InputError
from ..report import Delivery
from . import services
from .messages import Message

DEADLINE_S = 30.0
"""For one attempt. Apprise's own time-outs are per read, and miss a server that dribbles."""
MAX_TARGETS = 100

_HELP = "see docs/monitor.md for the forms"


class Recipient:
    """`label` is safe to show; `url` and `identity` are not."""

    def __init__(
        self, destination: "Destination", targets: Sequence[Any] | None, number: int | None
    ) -> None:
        self.destination, self.number = destination, number
        self.label = destination.label if number is None else f"{destination.label}.{number}"
        self.identity = destination.url
        """Stays the same when other recipients join or leave the URL."""
        if targets is not None:
            self.identity = f"{services.instantiate(destination.url, targets).url()} {targets}"
        self._targets = targets
        self._idle: dict[str, services.Sender] = {}
        self._half_sent: set[str] = set()

    def send(self, message: Message) -> str | None:
        """Try once. Returns None if the service took the message, else the reason why not."""
        scheme = self.destination.scheme
        url = services.with_priority(self.destination.url, scheme, message.alert.priority)
        try:
            with ExitStack() as unless_it_works:
                sender = self._sender(url)
                unless_it_works.callback(sender.close)
                error = sender.send(message)
                if error is None and self._idle.setdefault(url, sender) is sender:
                    unless_it_works.pop_all()
                return error
        except Exception as raised:  # Any plug-in's error, whose text may quote the URL.
            return f"Apprise raised {type(raised).__name__}"

    def _sender(self, url: str) -> services.Sender:
        """The one that last worked, or else a fresh one."""
        if sender := self._idle.pop(url, None):
            if sender.is_fit:
                return sender
            sender.close()
        service = services.instantiate(url, self._targets)
        if service is None:  # It refuses our priority, and must still get the alert.
            service = services.instantiate(self.destination.url, self._targets)
        return services.sender_for(service, self.destination.scheme, self._half_sent)

    def close(self) -> None:
        while self._idle:
            self._idle.popitem()[1].close()

    def delivery(
        self, message: Message, error: str | None, retry_s: float | None = None
    ) -> Delivery:
        return Delivery(message.alert, self.destination.label, error, retry_s, self.number)


class Destination:
    """`label` and `carer`, who is named in a configuration file, are safe to show; `url` is not."""

    def __init__(self, url: str, place: str, number: int, carer: str = "") -> None:
        match = re.match(r"([A-Za-z][A-Za-z0-9]{0,19})://", url)
        if not match:
            raise InputError(f"{place} is not a URL, such as ntfy://TOPIC; {_HELP}")
        scheme = match[1].lower()
        self.url, self.carer = url, carer
        self.label = f"{scheme}#{number}"
        arguments = services.parse(url)
        usable = services.instantiate(url) is not None
        if not usable and scheme in ("http", "https"):
            cure = scheme.replace("http", "json")
            raise InputError(f"{place}: for a webhook, write {cure}:// in place of {scheme}://")
        if arguments is None or not usable:
            raise InputError(
                f"{place}: Apprise cannot use this {scheme}:// URL (an unknown service, a part "
                f"missing, or a package that the service needs); {_HELP}"
            )
        self.scheme = str(arguments["schema"]).lower()
        """The service's own, where the URL is a web address that Apprise recognises."""
        targets = _targets(url, arguments)
        if len(targets) > MAX_TARGETS:
            raise InputError(f"{place} names {len(targets)} recipients; the limit is {MAX_TARGETS}")
        parts = _split(url, targets)
        self.recipients = [
            Recipient(self, part, number if len(parts) > 1 else None)
            for number, part in enumerate(parts, 1)
        ] or [Recipient(self, None, None)]


def _targets(url: str, arguments: Mapping[str, Any]) -> list[Any]:
    targets = arguments.get("targets") or []
    if arguments.get("client_id") and arguments["schema"].startswith("mqtt"):
        return []  # A broker allows one connection under that name.
    if "cc" in arguments or "bcc" in arguments or arguments["schema"].startswith("mailto"):
        copies = parse_emails([arguments.get("cc") or [], arguments.get("bcc") or []])
        targets = parse_emails(targets)
        if copies and not targets:  # The mail goes to its own sender.
            service = services.instantiate(url)
            targets = [t if isinstance(t, str) else t[1] for t in getattr(service, "targets", ())]
        targets = [*targets, *copies]
    if not isinstance(targets, list):
        return []
    return [target for index, target in enumerate(targets) if target not in targets[:index]]


def _split(url: str, targets: list[Any]) -> list[list[Any]]:
    """The targets for each recipient, or nothing if the service's cannot be told apart.

    A target is a recipient if the service counts one fewer without it. The rest are invalid, or
    have another meaning, such as the sender's number, and stay in every list.
    """

    def count(some: list[Any]) -> int:
        service = services.instantiate(url, some)
        return 0 if service is None else len(service)

    whole = count(targets) if targets else 0
    if whole <= 1:
        return [targets] if whole == len(targets) == 1 else []
    each = [t for t in targets if count([other for other in targets if other != t]) == whole - 1]
    parts = [[t for t in targets if t == one or t not in each] for one in each]
    return parts if len(parts) == whole and all(count(part) == 1 for part in parts) else []


def destinations(urls: Mapping[str, str], first: int = 1) -> list[Destination]:
    """From what `gather_urls` gives."""
    return [Destination(url, place, n) for n, (url, place) in enumerate(urls.items(), first)]


class Attempt:
    """One try at sending, in a thread of its own, since a call that hangs cannot be stopped."""

    def __init__(
        self, recipient: Recipient, message: Message, ended: Callable[[], None] = lambda: None
    ) -> None:
        self.message = message
        self.began = time.monotonic()
        self.deadline = self.began + DEADLINE_S
        self.error: str | None = f"no answer in {DEADLINE_S:g} s"
        self.done = threading.Event()

        def run() -> None:
            self.error = recipient.send(message)
            self.done.set()
            ended()

        threading.Thread(target=run, daemon=True).start()


def send_once(sends: Sequence[tuple[Recipient, Message]]) -> list[Delivery]:
    """Try all at the same time, with no log and no retry."""
    attempts = [(recipient, Attempt(recipient, message)) for recipient, message in sends]
    for _, attempt in attempts:
        attempt.done.wait(attempt.deadline - time.monotonic())
    for recipient, _ in attempts:
        recipient.close()
    return [recipient.delivery(attempt.message, attempt.error) for recipient, attempt in attempts]
