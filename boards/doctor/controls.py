"""The steps that need a person: the button and the alarm pin."""

from typing import Protocol

from ...protocol.messages import Inspect, Pin, Status
from .check import Check
from .link import Link

_PRESS_S = 15
_POLL_S = 0.1
_ALARM_MS = 1000


class Operator(Protocol):
    """Whoever is at the board."""

    def press_button(self) -> None:
        """Ask for the button to be pressed."""

    def allows_alarm(self) -> bool: ...

    def saw_alarm(self) -> bool: ...


def check_button(link: Link, operator: Operator) -> Check:
    before = link.ask(Inspect(), Status)
    if before.pins & Pin.ALARM:
        return Check("button", "skipped", "an alarm is on, and a press would cancel it")
    operator.press_button()
    deadline = link.port.clock() + _PRESS_S
    while link.port.clock() < deadline:
        list(link.receive(_POLL_S))
        if link.ask(Inspect(), Status).presses != before.presses:
            return Check("button", "ok", "a press was seen")
    advice = "check that it is the one in docs/device.md; an UPduino's joins pin 2 to ground"
    return Check("button", "failed", f"no press in {_PRESS_S} s", advice)


def check_alarm(link: Link, operator: Operator) -> Check:
    if link.ask(Inspect(), Status).pins & Pin.ALARM:
        return Check("alarm pin", "skipped", "an alarm is on already")
    if not operator.allows_alarm():
        return Check("alarm pin", "skipped", "it was not to be raised")
    link.ask(Inspect(alarm_ms=_ALARM_MS), Status, lambda status: bool(status.pins & Pin.ALARM))
    if operator.saw_alarm():
        return Check("alarm pin", "ok", "it was raised for a second, and noticed")
    advice = "if the red LED lit, check the wire from the pin, the transistor and the buzzer"
    return Check("alarm pin", "failed", "the firmware raised it, but nothing was noticed", advice)
