"""Slows the guessing of secrets."""

import threading
import time
from collections.abc import Callable

FREE_GUESSES = 10
GUESS_S = 10.0
"""After its free guesses, an address gets one more in this time."""
MAX_ADDRESSES = 1000


class Throttle:
    """A token bucket for each address. Beyond MAX_ADDRESSES, all further ones share a bucket."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._full_at: dict[str, float] = {}

    def attempt(self, address: str, *, right: bool) -> float:
        """Returns 0 if the attempt may be answered, else the seconds to wait.

        The wait is the same for a right guess and a wrong one, and only a wrong one is counted.
        """
        with self._lock:
            now = self._clock()
            if address not in self._full_at and len(self._full_at) >= MAX_ADDRESSES:
                self._full_at = {key: at for key, at in self._full_at.items() if at > now}
                address = "" if len(self._full_at) >= MAX_ADDRESSES else address
            full_at = max(self._full_at.get(address, now), now)
            wait_s = max(0.0, round(full_at - now - (FREE_GUESSES - 1) * GUESS_S, 3))
            if not wait_s and not right:
                self._full_at[address] = full_at + GUESS_S
            return wait_s
