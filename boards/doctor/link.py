"""Questions and answers over a serial port.

The doctor never welcomes a device or acknowledges an event, so all that waits for the monitor is
still there afterwards.
"""

import errno
import time
from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

import serial

from ...base.errors import ToolError
from ...protocol.framing import Decoder, encode
from ...protocol.messages import (
    FROM_HOST,
    REPEAT_MS,
    Configure,
    Heartbeat,
    Message,
    State,
    Want,
)

Answer = TypeVar("Answer", bound=Message)

_NO_ACCESS = "you may not use it: on Linux, join the group dialout and log in again"
_BUSY = "another program has it open: stop the monitor first"
_WHY_NOT_OPENED = {
    errno.ENOENT: "there is no such port: plug the board in, and see `serial ports` above",
    errno.EACCES: _NO_ACCESS,
    errno.EPERM: _NO_ACCESS,
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
}


class Port(Protocol):
    baud: int

    def read(self) -> bytes:
        """What has arrived. It waits a few milliseconds at most."""

    def write(self, data: bytes) -> None: ...

    def clock(self) -> float:
        """Seconds, from any origin."""


class SerialPort:
    """Every failure is a `ToolError` that names its cause."""

    def __init__(self, name: str, baud: int) -> None:
        try:
            self._port = serial.Serial(name, baud, timeout=0.01, write_timeout=1, exclusive=True)
        except (OSError, ValueError) as error:
            why = _WHY_NOT_OPENED.get(getattr(error, "errno", 0), str(error))
            raise ToolError(f"cannot open {name}: {why}") from None
        self.baud = baud

    def read(self) -> bytes:
        try:
            return bytes(self._tuned().read(self._port.in_waiting or 1))
        except (OSError, ValueError) as error:
            raise ToolError(f"the port has gone ({error}): check the USB cable") from None

    def write(self, data: bytes) -> None:
        try:
            self._tuned().write(data)
        except (OSError, ValueError) as error:
            raise ToolError(f"the port takes no data ({error}): check the USB cable") from None

    def clock(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._port.close()

    def _tuned(self) -> serial.Serial:
        if self._port.baudrate != self.baud:
            self._port.baudrate = self.baud
        return self._port


class Link:
    """`heartbeat` is the latest. `bytes_heard` and `echoed` help to explain a silence."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.decoder = Decoder()
        self.heartbeat: Heartbeat | None = None
        self.bytes_heard = 0
        self.echoed = False
        self._sequence = 0

    def send(self, message: Message) -> None:
        self.port.write(encode(message, self._sequence))
        self._sequence += 1

    def receive(self, seconds: float) -> Iterator[Message]:
        """The device's messages, as they come, for this long."""
        deadline = self.port.clock() + seconds
        while self.port.clock() < deadline:
            data = self.port.read()
            self.bytes_heard += len(data)
            messages = self.decoder.feed(data)
            for message in messages:
                self.echoed |= bool(message.TYPE & FROM_HOST)
                if isinstance(message, Heartbeat):
                    self.heartbeat = message
            yield from (message for message in messages if not message.TYPE & FROM_HOST)

    def try_asking(
        self,
        question: Message,
        kind: type[Answer],
        accept: Callable[[Answer], bool] = lambda _: True,
        *,
        tries: int = 1,
    ) -> Answer | None:
        for _ in range(tries):
            self.send(question)
            for message in self.receive(REPEAT_MS / 1000):
                if isinstance(message, kind) and accept(message):
                    return message
        return None

    def ask(
        self,
        question: Message,
        kind: type[Answer],
        accept: Callable[[Answer], bool] = lambda _: True,
    ) -> Answer:
        if answer := self.try_asking(question, kind, accept, tries=8):
            return answer
        raise ToolError("the device has stopped answering: check its cable and its supply")

    def configuration(self, *, stream: bool | None = None) -> Configure:
        """A request for a heartbeat that changes nothing but, if given, `stream`."""
        state = self.heartbeat.state if self.heartbeat else 0
        streaming = bool(state & State.STREAMING) if stream is None else stream
        return Configure(streaming, Want.OUTCOMES if state & State.OUTCOMES else 0)
