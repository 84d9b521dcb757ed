"""Calls a URL at intervals, so that an outside service notices when the calls stop."""

import logging
import threading
import time
import urllib.request
from collections.abc import Callable
from urllib.error import HTTPError

logger = logging.getLogger(__name__)

VARIABLE = "FALLCORE_HEARTBEAT"
INTERVAL_S = 60.0
_TIMEOUT_S = 10.0


class HeartbeatUrl:
    """The monitor's own loop starts each call, so a monitor that hangs falls silent too."""

    def __init__(self, url: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._url, self._clock = url, clock
        self._due = clock()
        self._call: threading.Thread | None = None
        self._failing = False

    def tick(self) -> None:
        if self._clock() >= self._due and not (self._call and self._call.is_alive()):
            self._due = self._clock() + INTERVAL_S
            self._call = threading.Thread(target=self._get, daemon=True)
            self._call.start()

    def _get(self) -> None:
        try:
            request = urllib.request.Request(self._url, headers={"User-Agent": "fallcore"})
            urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
            self._failing = False
        except Exception as error:  # Its text may quote the URL, which is a secret.
            if not self._failing:
                refused = isinstance(error, HTTPError) and f"HTTP status {error.code}"
                logger.warning("the heartbeat URL failed: %s", refused or "no connection")
            self._failing = True
