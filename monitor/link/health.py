"""Notices the faults that a device cannot report: silence, a lost port, a one-way link."""

from ...protocol.framing import Decoder
from ...protocol.messages import VERSION, Event, Heartbeat, Kind, State
from ..alerts import FAULT_NAMES
from ..delivery.dispatcher import Dispatcher
from .ports import Port

SILENCE_S = 5.0
SETTLE_S = 3.0
"""How long heartbeats must contradict the events before they are believed. A device that has just
started has not yet looked at its sensor."""


class Health:
    """Fed the device's messages, it raises faults and recoveries. Times are the port's."""

    def __init__(
        self, port: Port, decoder: Decoder, dispatcher: Dispatcher, silence_s: float
    ) -> None:
        self._port, self._decoder, self._dispatcher = port, decoder, dispatcher
        self._silence_s = silence_s
        self._heard = port.clock()
        self._damaged_when_heard = 0
        self._asking: tuple[int, int] | None = None
        """The session and number of the event that the device repeats; zeros for a welcome."""
        self._asking_since = self._asked = 0.0
        self._asking_about_fall = False
        self._contradicted: dict[str, float] = {}

    def heard(self) -> None:
        self._heard = self._port.clock()
        self._damaged_when_heard = self._decoder.damaged
        self._dispatcher.set_fault("port", False)
        self._dispatcher.set_fault("silence", False)

    def event(self, event: Event) -> None:
        self._asks((event.session, event.number))
        self._asking_about_fall = event.kind == Kind.FALL

    def heartbeat(self, beat: Heartbeat) -> None:
        if beat.session == 0:
            self._asks((0, 0))
            self._asking_about_fall = False
        elif not beat.pending:
            self._asking = None
            self._dispatcher.set_fault("deaf", False)
            self._dispatcher.set_fault("alarm", False)
            self._compare_faults(beat.faults)
        # A deaf device cannot get to the fall in its queue, but its heartbeat gives it away.
        deaf = "deaf" in self._dispatcher.faults and self._asking is not None
        if deaf and beat.state & State.ALARM and not self._asking_about_fall:
            self._dispatcher.set_fault("alarm", True)

    def tick(self) -> None:
        now = self._port.clock()
        if self._port.problem:
            self._heard = now
            details = f"Cannot use {self._port.name}: {self._port.problem}."
            self._dispatcher.set_fault("port", True, details)
        elif now - self._heard > self._silence_s:
            self._dispatcher.set_fault("silence", True, self._why_silent())

    def _asks(self, question: tuple[int, int]) -> None:
        now = self._port.clock()
        if question != self._asking or now - self._asked > self._silence_s:
            self._asking, self._asking_since = question, now
        elif now - self._asking_since > self._silence_s:
            self._dispatcher.set_fault("deaf", True, "Check the wire to its RX pin.")
        self._asked = now

    def _compare_faults(self, faults: int) -> None:
        """A device that is switched off to mend its sensor never sends the recovery."""
        now = self._port.clock()
        for bit, name in FAULT_NAMES.items():
            present = bool(faults & bit)
            if present == (name in self._dispatcher.faults):
                self._contradicted.pop(name, None)
            elif now - self._contradicted.setdefault(name, now) >= SETTLE_S:
                del self._contradicted[name]
                self._dispatcher.set_fault(name, present)

    def _why_silent(self) -> str:
        if (version := self._decoder.foreign_version) is not None:
            return f"It speaks protocol {version}, not {VERSION}: flash it from this release."
        if self._decoder.damaged > self._damaged_when_heard:
            return f"Only noise comes from {self._port.name}: check its wires and its baud rate."
        return f"No heartbeat on {self._port.name} for {self._silence_s:g} s."
