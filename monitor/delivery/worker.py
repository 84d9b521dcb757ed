"""Delivers what the log owes to one destination, in a thread that waits for no other."""

import threading

from ..log.alert_log import AlertLog
from ..report import Delivery, Report
from .destination import Destination

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 60.0


def back_off(failures: int) -> float:
    """The wait after so many failures in a row."""
    return min(FIRST_RETRY_S * 2 ** min(failures - 1, 30), LAST_RETRY_S)


class Courier:
    """Marks an alert delivered only after sending it: a crash can repeat one, never lose one."""

    def __init__(self, destination: Destination, log: AlertLog, report: Report) -> None:
        self.destination = destination
        self.key = log.key_of(destination.url)
        self.error: Exception | None = None
        """What ended the thread, for the main thread to raise."""
        self._log, self._report = log, report
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=destination.label, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """There is a new alert, which should not sit out an old one's back-off."""
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()

    def join(self, timeout: float) -> None:
        self._thread.join(timeout)

    def _run(self) -> None:
        failures = 0
        try:
            while True:
                self._woken.clear()
                if self._stopping:
                    return
                alert = self._log.next_owed(self.key)
                if alert is None:
                    self._woken.wait()
                    continue
                error = self.destination.send(alert)
                self._log.attempted(alert, self.key, error)
                failures = failures + 1 if error else 0
                retry_s = back_off(failures) if error else None
                self._report.delivery(Delivery(alert, self.destination.label, error, retry_s))
                if error:
                    self._woken.wait(retry_s)
        except Exception as error:
            self.error = error
