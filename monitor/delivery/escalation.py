"""Repeats a fall until someone answers it, to more carers each time round, and takes the answer."""

import time
from collections.abc import Callable

from ..alerts import Alert
from ..log.falls import Fall
from ..wording import duration, local_time
from .outbox import Outbox

REPEAT_S = 120.0
SLOWEST_S = 3600.0
ANSWERS = {"acknowledge": None, "real": "real", "false": "false"}
"""What a carer can say of a fall, and the label that each gives it."""

_PRE_FALL_S = 10.0
"""A pre-fall this close before a fall is the same incident."""
_NEWS_S = 24 * 3600
"""Marking an older fall, which awaits no answer, is record-keeping, and nobody is told."""


def tiers_reached(fall: Fall) -> int:
    """Each tier gets the fall and one reminder before the next tier joins."""
    return 1 + fall.reminders // 2


class Escalation:
    """Any thread may use it: all its state is changed inside the log's transactions.

    With no page there is no way to answer, so nothing is repeated.
    """

    def __init__(
        self, outbox: Outbox, repeat_s: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._outbox, self._log, self._falls = outbox, outbox.log, outbox.log.falls
        self._repeat_s, self._clock = repeat_s, clock
        self._due: dict[str, float] = {}
        for fall in self._falls.open() if outbox.links else ():
            left = (fall.due or 0.0) - time.time()  # The wall clock may have been set since.
            wait_s = self._wait_s(fall.alert, fall.reminders)
            self._due[fall.alert.id] = clock() + min(max(left, 0.0), wait_s)

    def begin(self, alert: Alert) -> None:
        """Await an answer to a fall that has just been released."""
        if self._outbox.links:
            with self._log.transaction():
                if alert.kind == "fall":
                    for warning in self._falls.open_pre_falls(alert, _PRE_FALL_S):
                        self.end(warning, "superseded")
                self._schedule(alert, 0)

    def end(self, fall: Fall, answer: str, by: str = "") -> None:
        id_ = fall.alert.id
        with self._log.transaction():
            self._falls.update(id_, due=None, answer=answer, answered=time.time(), answered_by=by)
            self._log.deliveries.drop("reminder", id_)
            self._due.pop(id_, None)

    def tick(self) -> None:
        now = self._clock()
        for id_ in [id_ for id_, due in self._due.copy().items() if due <= now]:
            with self._log.transaction():
                if (fall := self._falls.by_id(id_)) and fall.is_open:
                    self._remind(fall)

    def answer(self, id_: str, answer: str, by: str) -> None:
        """Take one of ANSWERS. Any of them acknowledges the fall, and the first to answer stays."""
        with self._log.transaction():
            fall = self._falls.by_id(id_)
            if fall is None or fall.state == "held":
                return
            label = ANSWERS[answer] or fall.label
            self._falls.update(id_, label=label)
            first = fall.answer is None and fall.state == "released"
            if first:
                self.end(fall, "acknowledged", by)
            is_false = label == "false"
            corrected = fall.answer == "acknowledged" and is_false != (fall.label == "false")
            if (first or corrected) and (fall.is_open or time.time() - fall.alert.time < _NEWS_S):
                said = "has marked as false" if is_false else "has acknowledged"
                if corrected and not is_false:
                    said = "has marked as real, after all,"
                words = f"{by or 'A carer'} {said} the fall of {local_time(fall.alert.time)}."
                self._follow_up(fall, "false-alarm" if is_false else "acknowledged", words)

    def told_of(self, fall: Fall) -> list[str]:
        """The keys of those to whom this fall has gone so far."""
        return self._outbox.carers(fall.alert.wearer, tiers_reached(fall))

    def _remind(self, fall: Fall) -> None:
        alert = fall.alert
        self._log.deliveries.drop("reminder", alert.id)
        self._schedule(alert, fall.reminders + 1)
        ago = duration(time.time() - alert.time)
        words = f"Nobody has answered the fall of {local_time(alert.time)}, {ago} ago."
        self._follow_up(self._falls.by_id(alert.id) or fall, "reminder", words)

    def _follow_up(self, fall: Fall, kind: str, words: str) -> None:
        first = fall.alert
        alert = Alert(
            kind=kind, about=first.id, wearer=first.wearer, source=first.source, body=words
        )
        self._outbox.add(alert, "released", self.told_of(fall))

    def _schedule(self, alert: Alert, reminders: int) -> None:
        wait_s = self._wait_s(alert, reminders)
        self._falls.update(alert.id, reminders=reminders, due=time.time() + wait_s)
        self._due[alert.id] = self._clock() + wait_s

    def _wait_s(self, alert: Alert, reminders: int) -> float:
        """Once the last tier has had its reminder, each wait is twice the one before."""
        beyond = max(0, reminders - 2 * (self._outbox.count_tiers(alert.wearer) - 1))
        return min(self._repeat_s * 2 ** min(beyond, 30), max(SLOWEST_S, self._repeat_s))
