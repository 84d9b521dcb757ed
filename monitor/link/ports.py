"""The two things at the far end of the link: a serial port, and a simulated device."""

import errno
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Protocol

import serial

from ...protocol.messages import BAUD

POLL_S = 0.05
READ_S = 0.125
"""The longest wait for a byte. Each device has a thread that wakes this often."""
RECONNECT_S = 0.5

_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)  # pyserial lets it through when a port vanishes mid-call.

_ABSENT = "there is no such port"
_DENIED = "permission denied"
_BUSY = "another program is using it"
_TOO_FAST = "it cannot run at this baud rate"
_CAUSES = {errno.ENOENT: _ABSENT, errno.EACCES: _DENIED, errno.EAGAIN: _BUSY, errno.EBUSY: _BUSY}
_CURES = {
    _DENIED: "on Linux, join the dialout group and log in again",
    _BUSY: "close that program, which may be a terminal or another monitor",
    _TOO_FAST: "use another adapter, or build the board and run this with a lower --baud",
}


class Port(Protocol):
    """Reading and writing never fail, and never take long."""

    name: str
    problem: str | None
    """Why the port is not open."""

    def read(self) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def clock(self) -> float:
        """Seconds as they pass for the device."""
        ...


class SerialPort:
    """A port that opens itself again whenever it can."""

    def __init__(self, name: str, baud: int = BAUD) -> None:
        self.name, self._baud = name, baud
        self.problem: str | None = None
        self._serial: serial.Serial | None = None
        self._open()

    def _open(self) -> None:
        self._tried = time.monotonic()
        try:
            self._serial = serial.serial_for_url(
                self.name, self._baud, timeout=READ_S, write_timeout=POLL_S, exclusive=True
            )
            self.problem = None
        except _PORT_ERRORS as error:
            self.problem = _CAUSES.get(getattr(error, "errno", 0), "it is not a serial port")
            if isinstance(error, ValueError) and "baud" in str(error):
                self.problem = _TOO_FAST

    def cure(self) -> str:
        """What to do about `problem`."""
        if self.problem in _CURES:
            return _CURES[self.problem]
        from serial.tools.list_ports import comports

        present = ", ".join(sorted(port.device for port in comports())) or "none"
        plug_in = "plug the board in, or " if self.problem == _ABSENT else ""
        return f"{plug_in}give --port one of those present ({present})"

    def _lose(self) -> None:
        self.close()
        self.problem = "it has gone"

    def read(self) -> bytes:
        if self._serial is None:
            time.sleep(POLL_S)
            if time.monotonic() - self._tried >= RECONNECT_S:
                self._open()
            return b""
        try:
            return self._serial.read(self._serial.in_waiting or 1)
        except _PORT_ERRORS:
            self._lose()
            return b""

    def write(self, data: bytes) -> None:
        try:
            if self._serial is not None:
                self._serial.write(data)
        except serial.SerialTimeoutException:
            pass  # Whatever goes unanswered is asked again.
        except _PORT_ERRORS:
            self._lose()

    def clock(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        if self._serial is not None:
            with suppress(*_PORT_ERRORS):
                self._serial.close()
            self._serial = None


class SimulatedPort:
    """A simulated device, switched on afresh for each stretch of a recording without a gap."""

    name = "the simulated device"
    problem: str | None = None

    def __init__(self, make_device: Callable[[Iterable[Any]], Any]) -> None:
        self._make_device = make_device
        self._device: Any = None
        self._earlier_s = 0.0

    def play(self, chunks: Iterable[Any]) -> None:
        self.close()
        self._device = self._make_device(chunks)

    @property
    def finished(self) -> bool:
        return self._device.finished

    def read(self) -> bytes:
        return self._device.read()

    def write(self, data: bytes) -> None:
        self._device.write(data)

    def clock(self) -> float:
        return self._earlier_s + (self._device.seconds if self._device else 0.0)

    def close(self) -> None:
        if self._device:
            self._earlier_s = self.clock()
            self._device.close()
            self._device = None
