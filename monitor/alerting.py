"""Everything between the stations and the carers, put together from the settings."""

import time
from collections.abc import Callable

from .delivery.destination import send_once
from .delivery.dispatcher import Dispatcher
from .delivery.escalation import Escalation
from .delivery.faults import QUIET_FAULTS
from .delivery.heartbeat import HeartbeatUrl
from .delivery.messages import compose
from .delivery.notices import FailureNotices, Uptime, notice
from .delivery.outbox import Outbox
from .links import Links
from .log.alert_log import PRUNE_BATCH, AlertLog
from .log.database import LogError
from .report import Report
from .settings import Settings
from .wording import UNHEARD, worded

PRUNE_S = 3600.0
FAREWELL_S = 5.0
"""How long a monitor that is told to stop waits for its last alerts to go out."""

_NO_SENSOR = ("sensor-absent", "sensor-unknown")


class Alerting:
    """Each station feeds one of `dispatchers`, and one thread calls `tick`.

    Only a monitor that is `on_duty`, and not playing a recording, tells of its starts and stops.
    """

    def __init__(
        self,
        settings: Settings,
        log: AlertLog,
        report: Report,
        *,
        source: str = "device",
        on_duty: bool = False,
        links: Links | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._log, self._source, self._clock = log, source, clock
        self._keep_days, self._prune_due = settings.keep_days, clock()
        tiers = {wearer.name: wearer.tiers for wearer in settings.wearers}
        self.outbox = Outbox(log, tiers, report, links)
        self.escalation = Escalation(self.outbox, settings.repeat, clock)
        self.dispatchers = [
            Dispatcher(
                self.outbox,
                self.escalation,
                wearer=wearer.name,
                grace_s=wearer.grace,
                fault_hold_s=settings.fault_hold,
                source=source,
                # Replaying is how a board without a sensor is tried.
                quiet_faults=(*QUIET_FAULTS, *_NO_SENSOR) if source == "replay" else QUIET_FAULTS,
                clock=clock,
            )
            for wearer in settings.wearers
        ]
        self._failures = FailureNotices(self.outbox, source)
        self._uptime = Uptime(self.outbox, clock) if on_duty else None
        self._heartbeat = None
        if on_duty and settings.heartbeat:
            self._heartbeat = HeartbeatUrl(settings.heartbeat, clock)
        self.outbox.start()

    def tick(self) -> None:
        self.outbox.check()
        self.escalation.tick()
        self._failures.tick()
        if self._uptime:
            self._uptime.tick()
        # A monitor that can reach nobody is as good as dead, and only its silence can say so.
        workers = self.outbox.workers.values()
        cut_off = workers and all(worker.keeps_failing and worker.failures for worker in workers)
        if self._heartbeat and not cut_off:
            self._heartbeat.tick()
        if self._keep_days and self._clock() >= self._prune_due:
            more = self._log.prune(time.time() - self._keep_days * 86_400) == PRUNE_BATCH
            self._prune_due = self._clock() + (0.0 if more else PRUNE_S)

    def settled(self) -> bool:
        """Whether every fall has been released and every released alert delivered."""
        held = any(dispatcher.holds_a_fall for dispatcher in self.dispatchers)
        return not held and not any(self.outbox.owed().values())

    def go_off_duty(self) -> None:
        """Tell the carers that the monitor stops, and wait until each has had a try."""
        if self._uptime:
            self._uptime.stop()
        count, deadline = self._log.deliveries.count_owed, time.monotonic() + FAREWELL_S
        while time.monotonic() < deadline and any(
            count(key) > count(key, least_attempts=1) for key in self.outbox.workers
        ):
            time.sleep(0.01)

    def last_words(self, error: LogError) -> None:
        """With no log to retry from, try once to send what is in hand, and that we have stopped."""
        stopped = worded(notice(self.outbox, "stopped", f"{UNHEARD} It {error}.", self._source))
        in_hand = [alert for dispatcher in self.dispatchers for alert in dispatcher.in_hand()]
        for alerts in (in_hand, [stopped]):
            send_once(
                [
                    (self.outbox.workers[key].recipient, compose(alert))
                    for alert in alerts
                    for key in self.outbox.carers(alert.wearer)
                ]
            )

    def close(self) -> None:
        self.outbox.close()
