"""Runs each station in a thread of its own, so that no device can hold up or stop another."""

import logging
import threading
from collections.abc import Sequence

from ..log.database import LogError
from .station import Station

logger = logging.getLogger(__name__)

RETRY_S = 1.0
_JOIN_S = 2.0


class Watch:
    """An error in a step is a fault of that device. One in the log is for `check` to raise."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self._error: Exception | None = None
        self._stop = threading.Event()
        self._threads = [
            threading.Thread(target=self._run, args=[station], daemon=True) for station in stations
        ]
        for thread in self._threads:
            thread.start()

    def check(self) -> None:
        if self._error:
            raise self._error

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join(_JOIN_S)

    def _run(self, station: Station) -> None:
        try:
            while not self._stop.is_set():
                self._step(station)
        except Exception as error:
            self._error = error

    def _step(self, station: Station) -> None:
        try:
            heard = station.step()
        except LogError:
            raise
        except Exception as error:
            if "internal" not in station.dispatcher.faults:
                logger.warning("cannot follow %s: %r", station.port.name, error)
            station.dispatcher.set_fault("internal", True, f"It raised {type(error).__name__}.")
            station.tick()
            self._stop.wait(RETRY_S)
        else:
            if heard:
                station.dispatcher.set_fault("internal", False)
