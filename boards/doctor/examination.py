"""The steps with a board, in order."""

from collections.abc import Iterator

from ...base.errors import ToolError
from ...golden.model import Model
from ...protocol.messages import Fault, Heartbeat, State
from .check import Check
from .connection import check_firmware, check_link, check_model
from .controls import Operator, check_alarm, check_button
from .link import Link, Port
from .replay import check_replay
from .sensor import check_sensor


def check_board(
    port: Port, model: Model | None, operator: Operator | None, *, watch_s: float = 1.0
) -> Iterator[Check]:
    """`model` is the one that the board should hold. `watch_s` is spent on the sensor's samples."""
    try:
        yield from _steps(Link(port), model, operator, watch_s)
    except ToolError as error:
        yield Check("link", "failed", str(error))


def _steps(
    link: Link, model: Model | None, operator: Operator | None, watch_s: float
) -> Iterator[Check]:
    check, status = check_link(link)
    yield check
    if status is None:
        return
    yield check_firmware(status)
    check, model = check_model(status, model)
    yield check
    yield from check_sensor(link, status, watch_s)
    yield check_replay(link, model)
    for name, step in {"button": check_button, "alarm pin": check_alarm}.items():
        yield step(link, operator) if operator else Check(name, "skipped", "it needs a terminal")
    yield _state(link.ask(link.configuration(), Heartbeat))


def _state(beat: Heartbeat) -> Check:
    facts = [f"fault {each.name.lower().replace('_', '-')}" for each in Fault if beat.faults & each]
    if beat.state & State.ALARM:
        facts.append("the alarm is on")
    if beat.pending:
        facts.append(f"events that wait for the monitor: {beat.pending}")
    if facts:
        return Check("state", "note", "; ".join(facts))
    return Check("state", "ok", "no fault, no alarm and no event waiting")
