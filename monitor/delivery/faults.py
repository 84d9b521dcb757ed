"""Holds a device's faults briefly and merges their repeats, so that a loose plug is told once."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from ..alerts import Alert
from ..wording import extended
from .outbox import Outbox

HOLD_S = 10.0
SETTLE_HOLDS = 3
"""A recovery is told when it has lasted this many times the hold."""
FORGET_HOLDS = 30
"""A short fault is forgotten when it has stayed away for this many times the hold."""
TOO_OFTEN = 3
"""A short fault that happens this many times before it is forgotten is told."""

QUIET_FAULTS = ("serial-noise",)
"""Logged and not sent. The protocol rides out noise, and noise that it cannot becomes silence."""
_LOSSES = ("watchdog", "samples-lost", "events-lost")
"""Told however short they are, since a fall may have been missed."""


@dataclass
class _Episode:
    """A fault with its repeats, from when it begins until it has ended for good."""

    changed: float
    untold: Alert | None = None
    recovery: Alert | None = None
    """Held, and withdrawn if the fault returns."""
    began: float | None = None
    """The time of the latest repeat's alert."""
    times: int = 1
    serious: bool = False
    """Whether it must be told even though it has ended."""


class FaultFilter:
    """One wearer's faults. Every change is logged; carers get an episode's start and its end."""

    def __init__(
        self,
        outbox: Outbox,
        held: Iterable[Alert],
        *,
        source: str,
        wearer: str | None,
        hold_s: float,
        quiet: Collection[str],
        clock: Callable[[], float],
    ) -> None:
        self._outbox, self._hold_s, self._quiet, self._clock = outbox, hold_s, quiet, clock
        told = outbox.log.open_faults(source, wearer)
        self._episodes = {fault: _Episode(clock()) for fault in told}
        for alert in held:
            episode = self._episodes.setdefault(str(alert.fault), _Episode(clock()))
            if alert.kind == "fault":
                episode.untold, episode.began = alert, alert.time
                episode.serious = alert.fault in _LOSSES
            else:
                self._ends(episode, alert)
        self.present = {fault for fault, episode in self._episodes.items() if not episode.recovery}

    def submit(self, alert: Alert) -> None:
        fault, begins = str(alert.fault), alert.kind == "fault"
        episode = self._episodes.get(fault)
        if fault in self._quiet or (not begins and (episode is None or episode.recovery)):
            self._outbox.add(alert, "logged")
        elif episode is None:
            episode = _Episode(self._clock(), began=alert.time, serious=fault in _LOSSES)
            if fault == "alarm" or not self._hold_s:
                self._outbox.add(alert, "released")
            else:
                episode.untold = self._outbox.add(alert, "held")
            self._episodes[fault] = episode
        elif begins:
            self._returns(episode, alert)
        elif not self._hold_s and not episode.untold:
            self._outbox.add(alert, "released")
            del self._episodes[fault]
        else:
            self._ends(episode, self._outbox.add(alert, "held"))
        (self.present.add if begins else self.present.discard)(fault)

    def _returns(self, episode: _Episode, alert: Alert) -> None:
        with self._outbox.log.transaction():
            self._outbox.add(alert, "logged")
            if episode.recovery:
                self._outbox.change(episode.recovery, "withdrawn")
                episode.recovery, episode.began, episode.changed = None, alert.time, self._clock()
                episode.times += 1
                episode.serious |= episode.times >= TOO_OFTEN

    def _ends(self, episode: _Episode, recovery: Alert) -> None:
        episode.recovery, episode.changed = recovery, self._clock()
        # Both ends of a long fault arrive together if they have waited in the device.
        if episode.began is not None and recovery.time - episode.began >= self._hold_s:
            episode.serious = True

    def tick(self, *, flush: bool = False) -> None:
        """Tell or forget what has waited long enough, or with `flush` all that waits."""
        for fault, episode in list(self._episodes.items()):
            still_s = float("inf") if flush else self._clock() - episode.changed
            repeats = [f"It has happened {episode.times} times."] if episode.times > 1 else []
            lasts = episode.recovery is None and still_s >= self._hold_s
            if episode.untold and (episode.serious or lasts):
                self._outbox.change(extended(episode.untold, *repeats), "released")
                episode.untold = None
            holds = FORGET_HOLDS if episode.untold else SETTLE_HOLDS
            if episode.recovery and still_s >= holds * self._hold_s:
                with self._outbox.log.transaction():
                    if episode.untold:
                        self._outbox.change(episode.untold, "withdrawn")
                        self._outbox.change(episode.recovery, "withdrawn")
                    else:
                        self._outbox.change(extended(episode.recovery, *repeats), "released")
                del self._episodes[fault]
