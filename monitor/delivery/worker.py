"""Delivers what the log owes to one recipient, in a thread that waits for no other."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

from ..alerts import Alert
from ..log.deliveries import Deliveries, Owed
from ..report import Report
from .destination import Attempt, Recipient
from .messages import Message

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 60.0
OVERTAKE_S = 1.0
"""A new alert waits this long for an attempt that is under way, and then goes out beside it."""
STREAK = 3
"""Until so many attempts in a row have failed, only the alerts that failed in them must wait."""
MAX_RUNNING = 4
"""Attempts that may run at once, those past their deadline included. New alerts get twice that."""
FAILING_S = 60.0
"""A recipient keeps failing when its failures span this time, and it has not caught up between."""


def back_off(failures: int) -> float:
    """The wait after so many failures in a row."""
    return min(FIRST_RETRY_S * 2 ** min(failures - 1, 30), LAST_RETRY_S)


class DeliveryWorker:
    """Marks an alert delivered only after sending it: a crash can repeat one, never lose one."""

    def __init__(
        self,
        recipient: Recipient,
        key: str,
        deliveries: Deliveries,
        compose: Callable[[Alert, str], Message],
        report: Report,
    ) -> None:
        self.recipient, self.key = recipient, key
        self.error: Exception | None = None
        """What ended the thread, for the main thread to raise."""
        self.failures = 0
        """In a row."""
        self.last_failure = ""
        self.failed_at = self.recovered_at = -math.inf
        self.caught_up = False
        """Whether the last attempt succeeded, and left no failed alert behind."""
        self._failing_since = math.inf
        self._deliveries, self._compose, self._report = deliveries, compose, report
        self._running: list[tuple[Attempt, int]] = []
        """Each attempt, and the number of those made before it for the same alert."""
        self._hung: list[Attempt] = []
        self._streak: deque[str] = deque(maxlen=STREAK)
        self._last_wearer = ""
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=recipient.label, daemon=True)

    @property
    def keeps_failing(self) -> bool:
        return self.failed_at - self._failing_since >= FAILING_S

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()

    def join(self, timeout: float) -> None:
        self._thread.join(timeout)

    def _run(self) -> None:
        try:
            while True:
                self._woken.clear()
                self._collect()
                if self._stopping and not self._running:
                    return self.recipient.close()
                start = math.inf if self._stopping else self._start_next()
                until = min([start, *(attempt.deadline for attempt, _ in self._running)])
                self._woken.wait(None if until == math.inf else until - time.monotonic())
        except Exception as error:
            self.error = error

    def _collect(self) -> None:
        self._hung = [attempt for attempt in self._hung if not attempt.done.is_set()]
        for attempt, earlier in list(self._running):
            if attempt.done.is_set() or time.monotonic() >= attempt.deadline:
                self._running.remove((attempt, earlier))
                if not attempt.done.is_set():
                    self._hung.append(attempt)
                self._record(attempt.message, earlier, attempt.error)

    def _start_next(self) -> float:
        """Start an attempt if one is due. Returns when to look again."""
        if self._running and (free := self._running[-1][0].began + OVERTAKE_S) > time.monotonic():
            return free
        owed = self._deliveries.next_owed(
            self.key,
            failing=bool(self.failures or self._running),
            busy=[attempt.message.alert.id for attempt, _ in self._running],
            after=self._last_wearer,
        )
        due = math.inf if owed is None else self._due(owed)
        if owed is None or due > time.monotonic():
            return due
        message = self._compose(owed.alert, self.key)
        self._last_wearer = owed.alert.wearer
        if len(self._running) + len(self._hung) >= MAX_RUNNING * (1 if owed.attempts else 2):
            self._record(message, owed.attempts, "earlier attempts still hang")
        else:
            self._running.append((Attempt(self.recipient, message, self.wake), owed.attempts))
        return 0.0

    def _due(self, owed: Owed) -> float:
        if self._running:
            return math.inf if owed.attempts else 0.0
        if self.failures < STREAK and owed.alert.id not in self._streak:
            return 0.0
        failures = min(owed.attempts, self.failures)
        return self.failed_at + back_off(failures) if failures else 0.0

    def _record(self, message: Message, earlier: int, error: str | None) -> None:
        self._deliveries.attempted(message.alert, self.key, error)
        now, retry_s = time.monotonic(), None
        if error:
            self.caught_up, self.last_failure = False, error
            self._failing_since, self.failed_at = min(self._failing_since, now), now
            self.failures += 1
            self._streak.append(message.alert.id)
            retry_s = back_off(min(earlier + 1, self.failures))
        else:
            if self.failures:
                self.recovered_at, self.failures = now, 0
                self._streak.clear()
            if not self.caught_up and not self._deliveries.count_owed(self.key, least_attempts=1):
                self._failing_since, self.caught_up = math.inf, True
        self._report.delivery(self.recipient.delivery(message, error, retry_s))
