"""Stores alerts, and hands those that are released to the delivery workers of the right carers."""

import logging
import time
from collections.abc import Iterable, Mapping, Sequence

from ..alerts import FALLS, Alert
from ..links import Links
from ..log.alert_log import AlertLog
from ..report import Report
from ..wording import worded
from .destination import Destination
from .messages import Message, compose
from .worker import DeliveryWorker

logger = logging.getLogger(__name__)

Tiers = Sequence[Sequence[Destination]]
"""A wearer's carers: those who hear of everything, then each tier that a fall escalates to."""

_PARTING_S = 1.0


class Outbox:
    """Shared by all wearers, so that a recipient has one queue. Any thread may use it."""

    def __init__(
        self, log: AlertLog, tiers: Mapping[str, Tiers], report: Report, links: Links | None = None
    ) -> None:
        self.log, self.report, self.links = log, report, links
        self.workers: dict[str, DeliveryWorker] = {}
        keys: dict[Destination, list[str]] = {}
        for destination in (each for carers in tiers.values() for tier in carers for each in tier):
            if destination not in keys:
                keys[destination] = self._add_workers(destination)
        self._tiers = {
            wearer: [[key for destination in tier for key in keys[destination]] for tier in carers]
            for wearer, carers in tiers.items()
        }
        if moved := log.deliveries.readdress(self.workers, self.carers):
            logger.warning(
                "%d undelivered alerts were for a URL that is no longer given; "
                "they go to each of the wearer's carers who has not had them",
                moved,
            )

    def _add_workers(self, destination: Destination) -> list[str]:
        deliveries = self.log.deliveries
        keys = [deliveries.key_of(recipient.identity) for recipient in destination.recipients]
        if destination.recipients[0].identity != destination.url:
            deliveries.split(deliveries.key_of(destination.url), keys)
        for key, recipient in zip(keys, destination.recipients, strict=True):
            worker = DeliveryWorker(recipient, key, deliveries, self._compose, self.report)
            self.workers.setdefault(key, worker)
        return keys

    def start(self) -> None:
        for worker in self.workers.values():
            worker.start()

    @property
    def wearers(self) -> list[str]:
        return list(self._tiers)

    def _tiers_of(self, wearer: str) -> list[list[list[str]]]:
        """An alert of the monitor itself, or of a wearer since renamed, concerns everyone."""
        return [self._tiers[wearer]] if wearer in self._tiers else list(self._tiers.values())

    def count_tiers(self, wearer: str) -> int:
        return max(map(len, self._tiers_of(wearer)))

    def carers(self, wearer: str, tiers: int = 1) -> list[str]:
        """The keys of the recipients in a wearer's first so many tiers."""
        keys = (key for carers in self._tiers_of(wearer) for tier in carers[:tiers] for key in tier)
        return list(dict.fromkeys(keys))

    def add(self, alert: Alert, state: str, to: Iterable[str] | None = None) -> Alert:
        """Word and store an alert. If it is released, it goes `to`, or else to the first tier."""
        alert = worded(alert)
        with self.log.transaction():
            self.log.add(alert, state)
            self._owe(alert, state, to)
            self.report.alert(alert, state)
        return alert

    def change(self, alert: Alert, state: str) -> None:
        """Release or withdraw an alert that was held."""
        with self.log.transaction():
            self.log.change(alert, state)
            self._owe(alert, state, None)
            self.report.change(alert, state)

    def _owe(self, alert: Alert, state: str, to: Iterable[str] | None) -> None:
        if state == "released":
            keys = self.carers(alert.wearer) if to is None else list(to)
            self.log.deliveries.owe(alert, keys)
            for key in keys:
                self.workers[key].wake()  # It cannot read the log until this transaction ends.

    def _compose(self, alert: Alert, key: str) -> Message:
        if alert.fault:
            return compose(alert, outdated=self.log.is_outdated(alert))
        id_ = alert.id if alert.kind in FALLS else alert.about
        fall = self.log.falls.by_id(id_) if id_ else None
        return compose(
            alert, fall, self.links.to_answer(fall, key) if fall and self.links else None
        )

    def check(self) -> None:
        """Raise whatever has ended a worker."""
        for worker in self.workers.values():
            if worker.error:
                raise worker.error

    def owed(self) -> dict[str, int]:
        """How many alerts wait for each recipient, by its label."""
        count = self.log.deliveries.count_owed
        return {worker.recipient.label: count(key) for key, worker in self.workers.items()}

    def close(self) -> None:
        """Gives requests in flight a moment to end, so that the next run need not repeat them."""
        for worker in self.workers.values():
            worker.stop()
        deadline = time.monotonic() + _PARTING_S
        for worker in self.workers.values():
            worker.join(max(0.0, deadline - time.monotonic()))
