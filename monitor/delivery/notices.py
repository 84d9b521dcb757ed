"""Tells carers about the monitor itself: recipients that keep failing, stops, and gaps."""

import json
import time
from collections.abc import Callable

from ..alerts import Alert
from ..wording import UNHEARD, duration, local_time
from .outbox import Outbox
from .worker import DeliveryWorker

ALIVE_S = 30.0
"""How often the log notes that the monitor runs, which bounds the start of a gap."""
CRASH_LOOP_S = 600.0
"""Short gaps are told at most this often, for a service manager restarts a monitor without end."""
_SHORT_GAP_S = 120.0


def notice(outbox: Outbox, kind: str, words: str, source: str = "device") -> Alert:
    """An alert about the whole monitor. It bears a name if there is only one wearer."""
    wearer = outbox.wearers[0] if len(outbox.wearers) == 1 else ""
    return Alert(kind=kind, body=words, wearer=wearer, source=source)


def describe(worker: DeliveryWorker) -> str:
    carer, label = worker.recipient.destination.carer, worker.recipient.label
    return f"{carer} ({label})" if carer else label


class FailureNotices:
    """Reports a recipient that keeps failing to those that work, once, and then its recovery."""

    def __init__(self, outbox: Outbox, source: str) -> None:
        self._outbox, self._log, self._source = outbox, outbox.log, source
        stored = {key: self._log.setting(f"unreachable {key}") for key in outbox.workers}
        self._told = {key: json.loads(told) for key, told in stored.items() if told}

    def tick(self) -> None:
        for key, worker in self._outbox.workers.items():
            if key in self._told:
                if worker.caught_up:
                    told = [other for other in self._told.pop(key) if other in self._outbox.workers]
                    self._tell(key, "reachable", f"Alerts reach {describe(worker)} again.", told)
            elif worker.keeps_failing and (others := self._colleagues(worker)):
                words = f"Alerts to {describe(worker)} keep failing: {worker.last_failure}."
                self._told[key] = others
                self._tell(key, "unreachable", words, others)

    def _tell(self, key: str, kind: str, words: str, to: list[str]) -> None:
        with self._log.transaction():
            self._outbox.add(notice(self._outbox, kind, words, self._source), "released", to)
            self._log.remember(f"unreachable {key}", json.dumps(to) if key in self._told else None)

    def _colleagues(self, failing: DeliveryWorker) -> list[str]:
        """For each of its wearers, the nearest tier that has anyone who can be reached."""
        outbox, found = self._outbox, []

        def works(key: str) -> bool:
            # When the network returns, each recipient gets a try before it is called unreachable.
            worker = outbox.workers[key]
            return (
                key != failing.key
                and not worker.failures
                and worker.recovered_at < failing.failed_at
            )

        for wearer in outbox.wearers:
            count = outbox.count_tiers(wearer)
            if failing.key in outbox.carers(wearer, count):
                reach = (list(filter(works, outbox.carers(wearer, n + 1))) for n in range(count))
                found += next(filter(None, reach), [])
        return list(dict.fromkeys(found))


class Uptime:
    """Notes in the log that the monitor runs, so that the next run can tell how this one ended."""

    def __init__(self, outbox: Outbox, clock: Callable[[], float] = time.monotonic) -> None:
        self._outbox, self._log, self._clock = outbox, outbox.log, clock
        with self._log.transaction():
            alive, stopped = self._log.setting("alive"), self._log.setting("stopped")
            if stopped:
                self._log.deliveries.drop("stopped")
                words = f"It had been stopped since {_since(float(stopped))}."
                outbox.add(notice(outbox, "started", words), "released")
            elif alive:
                self._tell_gap(float(alive))
            self._log.remember("stopped", None)
            self._note_alive()

    def _tell_gap(self, alive: float) -> None:
        now, last_told = time.time(), float(self._log.setting("gap told") or 0)
        looping = 0 <= now - last_told < CRASH_LOOP_S and now - alive < _SHORT_GAP_S
        words = (
            f"It stopped without warning some time after {_since(alive)}, and is running again. "
            "Falls that a device has kept will follow."
        )
        self._outbox.add(notice(self._outbox, "gap", words), "logged" if looping else "released")
        if not looping:
            self._log.remember("gap told", repr(now))

    def _note_alive(self) -> None:
        self._noted = self._clock()
        with self._log.transaction(durable=False):
            self._log.remember("alive", repr(time.time()))

    def tick(self) -> None:
        if self._clock() - self._noted >= ALIVE_S:
            self._note_alive()

    def stop(self) -> None:
        with self._log.transaction():
            self._outbox.add(notice(self._outbox, "stopped", UNHEARD), "released")
            self._log.remember("stopped", repr(time.time()))


def _since(seconds: float) -> str:
    return f"{local_time(seconds)}, {duration(time.time() - seconds)} ago"
