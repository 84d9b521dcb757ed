"""Decides whether each alert is sent now, held for the grace time, withdrawn or only logged."""

import logging
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ..alerts import FALLS, Alert, local_time, worded
from ..log.alert_log import AlertLog, LogError
from ..report import Report
from .destination import Destination, send_once
from .worker import Courier

logger = logging.getLogger(__name__)

MAX_GRACE_S = 3600.0
CATCH_UP_S = 2.0
"""A fall whose grace ran out unheard waits this long for a cancel queued behind it."""
QUIET_FAULTS = ("serial-noise",)
"""Logged and not sent. The protocol rides out noise, and noise that it cannot becomes silence."""
_PARTING_S = 1.0


class Dispatcher:
    """Used from one thread. The wall clock only dates alerts: a Raspberry Pi's jumps after boot."""

    def __init__(
        self,
        log: AlertLog,
        destinations: Sequence[Destination],
        report: Report,
        *,
        grace_s: float = 0.0,
        name: str = "",
        source: str = "device",
        quiet_faults: Collection[str] = QUIET_FAULTS,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.source = source
        self.faults = log.open_faults(source)
        """Those in force, as far as the alerts so far tell."""
        self._log, self._report, self._clock = log, report, clock
        self._grace_s, self._name, self._quiet_faults = grace_s, name, quiet_faults
        self._couriers = [Courier(destination, log, report) for destination in destinations]
        self._keys = [courier.key for courier in self._couriers]
        self._unstored: Alert | None = None
        if moved := log.readdress(self._keys):
            logger.warning(
                "%d undelivered alerts were for a URL that is no longer given; "
                "they go to each present URL that has not had them",
                moved,
            )
        self._held = {alert: self._due(alert) for alert in log.held()}
        for alert in self._held:
            report.change(alert, "held")
        for courier in self._couriers:
            courier.start()

    def submit(self, alert: Alert) -> None:
        """Store an alert, unless it is a repeat. On return the device may be acknowledged."""
        self._unstored = alert
        if not self._log.has(alert.id):
            if alert.kind == "cancel":
                self._cancel(alert)
            else:
                self._add(alert, self._first_state(alert))
        self._unstored = None

    def set_fault(self, fault: str, present: bool, details: str = "") -> None:
        """Raise a fault or its recovery, if that is news."""
        if present != (fault in self.faults):
            kind, body = ("fault", details) if present else ("recovery", "")
            self.submit(Alert(kind=kind, fault=fault, source=self.source, body=body))

    def tick(self, *, skip_grace: bool = False) -> None:
        """Release the alerts whose grace is over."""
        for courier in self._couriers:
            if courier.error:
                raise courier.error
        for alert, due in list(self._held.items()):
            if skip_grace or due <= self._clock():
                self._release(alert)

    def owed(self) -> dict[str, int]:
        """How many alerts wait for each destination, by its label."""
        return {c.destination.label: self._log.count_owed(c.key) for c in self._couriers}

    def settled(self) -> bool:
        return not self._held and not any(map(self._log.next_owed, self._keys))

    def close(self) -> None:
        """Gives requests in flight a moment to end, so that the next run need not repeat them."""
        for courier in self._couriers:
            courier.stop()
        deadline = time.monotonic() + _PARTING_S
        for courier in self._couriers:
            courier.join(max(0.0, deadline - time.monotonic()))

    def last_words(self, error: LogError) -> None:
        """With no log to retry from, try once to send what is in hand, and that we have stopped."""
        stopped = Alert(kind="fault", fault="log", source=self.source, body=f"It {error}.")
        fresh = [worded(alert, self._name) for alert in (self._unstored, stopped) if alert]
        for alert in (*self._held, *fresh):
            send_once(alert, [courier.destination for courier in self._couriers])

    def _first_state(self, alert: Alert) -> str:
        if alert.kind == "restart" or alert.fault in self._quiet_faults:
            return "logged"
        return "held" if alert.kind in FALLS and self._grace_s else "released"

    def _due(self, alert: Alert) -> float:
        left = self._grace_s - (time.time() - alert.time)
        return self._clock() + min(max(left, CATCH_UP_S), self._grace_s)

    def _add(self, alert: Alert, state: str, withdraw: Sequence[Alert] = ()) -> None:
        alert = worded(alert, self._name)
        self._log.add(alert, state, self._keys if state == "released" else (), withdraw)
        if alert.fault:
            (self.faults.add if alert.kind == "fault" else self.faults.discard)(alert.fault)
        if state == "held":
            self._held[alert] = self._due(alert)
        self._report.alert(alert, state)
        if state == "released":
            self._wake_couriers()

    def _release(self, alert: Alert) -> None:
        self._log.release(alert, self._keys)
        del self._held[alert]
        self._report.change(alert, "released")
        self._wake_couriers()

    def _cancel(self, cancel: Alert) -> None:
        in_time = []
        for alert in [alert for alert in self._held if alert.session == cancel.session]:
            if cancel.time - alert.time <= self._grace_s:
                in_time.append(alert)
            else:
                self._release(alert)
        sent = self._log.last_uncancelled(cancel.session)
        if sent:
            body = (
                f"The wearer pressed the button after event {sent.id} of {local_time(sent.time)}."
            )
            self._add(replace(cancel, body=body), "released", in_time)
        else:
            self._add(cancel, "logged", in_time)
        for alert in in_time:
            del self._held[alert]
            self._report.change(alert, "withdrawn")

    def _wake_couriers(self) -> None:
        for courier in self._couriers:
            courier.wake()
