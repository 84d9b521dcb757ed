"""The first steps with a board: the link, and what runs at its other end."""

from ...firmware.device import release
from ...golden.model import Model, load_model, shipped_models
from ...hdl.soc.config import BAUDS
from ...protocol.messages import HEARTBEAT_MS, Heartbeat, Inspect, Status
from .check import Check
from .link import Link

_REFLASH = "flash the board from this release: fallcore flash --board BOARD"
_HEARTBEAT_S = HEARTBEAT_MS / 1000


def check_link(link: Link) -> tuple[Check, Status | None]:
    baud = link.port.baud
    if status := link.try_asking(Inspect(), Status, tries=2):
        if not link.heartbeat:
            _await_heartbeat(link)
        return Check("link", "ok", f"the device answers at {baud:,} baud"), status
    if not link.heartbeat:
        _await_heartbeat(link)
    return Check("link", "failed", *_why_no_status(link)), None


def _await_heartbeat(link: Link) -> None:
    next((m for m in link.receive(_HEARTBEAT_S) if isinstance(m, Heartbeat)), None)


def _why_no_status(link: Link) -> tuple[str, str]:
    if link.heartbeat:
        # Three in a row come sooner than the device would send them unasked.
        if all(link.try_asking(link.configuration(), Heartbeat) for _ in range(3)):
            return "the link works, but the firmware is too old to be checked", _REFLASH
        return (
            "the device is heard, but does not hear",
            "check the wire from the adapter's TX to the board's RX",
        )
    if link.decoder.foreign_version is not None:
        return f"the device speaks protocol {link.decoder.foreign_version}", _REFLASH
    if link.echoed:
        return "only our own frames come back", "TX is joined to RX: check those two wires"
    if link.bytes_heard:
        return _why_noise(link)
    return (
        "nothing comes from the port",
        "if the green LED blinks, this is the wrong port (an iCEBreaker's is its second), or TX "
        "and RX are swapped. If not, flash the board; on an UPduino, also close the OSC jumper",
    )


def _why_noise(link: Link) -> tuple[str, str]:
    asked = link.port.baud
    try:
        for link.port.baud in (baud for baud in reversed(BAUDS) if baud != asked):
            if link.try_asking(Inspect(), Status):
                found = f"the device is at {link.port.baud:,} baud, and not {asked:,}"
                return found, f"give doctor and monitor --baud {link.port.baud}"
    finally:
        link.port.baud = asked
    return (
        "only noise comes from the port, at every baud rate",
        "the adapter may not reach the device's baud rate, as a CP2102 does not reach 1,000,000: "
        "flash with --baud 921600. Or the ground wire is missing, or the port is another device's",
    )


def check_firmware(status: Status) -> Check:
    theirs = (status.major, status.minor, status.patch)
    found = f"fallcore {'.'.join(map(str, theirs))}, up for {status.uptime_ms / 1000:,.0f} s"
    if theirs != release():
        return Check("firmware", "note", found, f"this is another release; {_REFLASH}")
    return Check("firmware", "ok", found)


def check_model(status: Status, expected: Model | None) -> tuple[Check, Model | None]:
    """Also returns the model that the device runs, if it is the one expected or a shipped one."""
    fingerprint = f"fingerprint {status.fingerprint:08x}"
    for model in [expected] if expected else _shipped():
        if model.fingerprint == status.fingerprint:
            return Check("model", "ok", f"{model.method}, {fingerprint}"), model
    if expected:
        found = f"{fingerprint}, where --model has {expected.fingerprint:08x}"
        return Check("model", "failed", found, "flash the board with that model"), None
    return Check("model", "note", f"{fingerprint} is no shipped model's", "give --model"), None


def _shipped() -> list[Model]:
    return [load_model(name) for name in shipped_models()]
