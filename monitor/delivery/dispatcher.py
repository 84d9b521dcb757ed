"""Decides whether each of a wearer's events is sent now, held, withdrawn or only logged."""

import time
from collections.abc import Callable, Collection
from dataclasses import replace

from ...protocol.excerpts import FallSignal
from ..alerts import FALLS, OUTCOMES, Alert
from ..wording import local_time, worded
from .escalation import Escalation
from .faults import HOLD_S, QUIET_FAULTS, FaultFilter
from .outbox import Outbox

CATCH_UP_S = 2.0
"""A fall whose grace ran out unheard waits this long for a cancel queued behind it."""


class Dispatcher:
    """Used from one thread. The wall clock only dates alerts: a Raspberry Pi's jumps after boot."""

    def __init__(
        self,
        outbox: Outbox,
        escalation: Escalation,
        *,
        wearer: str = "",
        grace_s: float = 0.0,
        fault_hold_s: float = HOLD_S,
        source: str = "device",
        quiet_faults: Collection[str] = QUIET_FAULTS,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.wearer, self.source = wearer, source
        self._outbox, self._log, self._escalation = outbox, outbox.log, escalation
        self._grace_s, self._clock = grace_s, clock
        self._unstored: Alert | None = None
        self._held: dict[Alert, float] = {}
        # A monitor's only wearer is the same one under any name.
        alone = len(outbox.wearers) == 1
        held_faults = []
        for alert in self._log.held():
            if wearer != (alert.wearer if alert.wearer in outbox.wearers else outbox.wearers[0]):
                continue
            outbox.report.change(alert, "held")
            if alert.kind in FALLS:
                self._held[alert] = self._due(alert)
            elif alert.source == source and (alone or alert.wearer == wearer):
                held_faults.append(alert)
            else:
                outbox.change(alert, "withdrawn")  # Its device is no longer watched.
        self._faults = FaultFilter(
            outbox,
            held_faults,
            source=source,
            wearer=None if alone else wearer,
            hold_s=fault_hold_s,
            quiet=quiet_faults,
            clock=clock,
        )

    @property
    def faults(self) -> set[str]:
        """Those in force, as far as the alerts so far tell."""
        return self._faults.present

    @property
    def holds_a_fall(self) -> bool:
        return bool(self._held)

    def in_hand(self) -> list[Alert]:
        """The falls still held, and any event that could not be stored."""
        return [*self._held, *([worded(self._unstored)] if self._unstored else [])]

    def submit(self, alert: Alert) -> None:
        """Store an alert, unless it is a repeat. On return the device may be acknowledged."""
        self._unstored = alert = replace(alert, wearer=self.wearer)
        with self._log.transaction():
            if self._log.has(alert.id):
                pass
            elif alert.kind in FALLS:
                self._fall(alert)
            elif alert.kind in OUTCOMES:
                self._outcome(alert)
            elif alert.kind == "cancel":
                self._cancel(alert)
            elif alert.fault:
                self._faults.submit(alert)
            else:
                self._outbox.add(alert, "logged" if alert.kind == "restart" else "released")
        self._unstored = None

    def set_fault(self, fault: str, present: bool, details: str = "") -> None:
        """Raise a fault or its recovery, if that is news."""
        if present != (fault in self.faults):
            kind, body = ("fault", details) if present else ("recovery", "")
            self.submit(Alert(kind=kind, fault=fault, source=self.source, body=body))

    def keep_signal(self, id_: str, signal: FallSignal) -> None:
        with self._log.transaction(durable=False):
            self._log.falls.keep_signal(id_, signal)

    def tick(self, *, skip_grace: bool = False, flush_faults: bool = False) -> None:
        """Release the alerts that have been held long enough."""
        for alert, due in list(self._held.items()):
            if skip_grace or due <= self._clock():
                self._release(alert)
        self._faults.tick(flush=flush_faults)

    def _fall(self, alert: Alert) -> None:
        if self._grace_s:
            self._held[self._outbox.add(alert, "held")] = self._due(alert)
        else:
            self._escalation.begin(self._outbox.add(alert, "released"))

    def _due(self, alert: Alert) -> float:
        left = self._grace_s - (time.time() - alert.time)
        return self._clock() + min(max(left, CATCH_UP_S), self._grace_s)

    def _release(self, alert: Alert) -> None:
        with self._log.transaction():
            self._outbox.change(alert, "released")
            self._escalation.begin(alert)
        del self._held[alert]

    def _outcome(self, alert: Alert) -> None:
        fall = self._log.falls.followed_by(alert)
        if fall is None:
            # The fall went to another log, or was lost. Someone who is still down needs help.
            self._outbox.add(alert, "released" if alert.kind == "still-down" else "logged")
            return
        self._log.falls.update(fall.alert.id, outcome=OUTCOMES[alert.kind])
        words = f"The fall was at {local_time(fall.alert.time)}."
        alert = replace(alert, about=fall.alert.id, body=words)
        # A fall that is still held will carry its outcome when it goes.
        wanted = fall.state == "released" and not fall.is_dismissed
        self._outbox.add(alert, "released" if wanted else "logged", self._escalation.told_of(fall))

    def _cancel(self, cancel: Alert) -> None:
        in_time = []
        for alert in [alert for alert in self._held if alert.session == cancel.session]:
            if cancel.time - alert.time <= self._grace_s:
                in_time.append(alert)
            else:
                self._release(alert)
        if sent := self._log.falls.uncancelled(cancel.session):
            for fall in sent:
                if fall.answer is None:
                    self._escalation.end(fall, "cancelled")
            last = sent[-1].alert
            words = f"The wearer pressed the button after the fall of {local_time(last.time)}."
            told = dict.fromkeys(key for fall in sent for key in self._escalation.told_of(fall))
            self._outbox.add(replace(cancel, about=last.id, body=words), "released", told)
        else:
            self._outbox.add(cancel, "logged")
        for alert in in_time:
            self._outbox.change(alert, "withdrawn")
            del self._held[alert]
