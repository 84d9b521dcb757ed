"""Messages to bytes and back: a header, the payload and a CRC-32, framed by SLIP (RFC 1055)."""

import struct
import zlib
from typing import Any

from .messages import MAX_VALUES, MESSAGES, VERSION, Message

END, ESC, ESC_END, ESC_ESC = 0xC0, 0xDB, 0xDC, 0xDD
HEADER = struct.Struct("<BBH")
"""Version, type and sequence number."""
CRC_BYTES = 4
CRC_POLYNOMIAL = 0xEDB88320
"""Of zlib's CRC-32, reflected."""
MAX_FRAME = 128
"""The most bytes from the header to the CRC, before escaping."""

_END, _ESC = bytes([END]), bytes([ESC])
_ESCAPED_END, _ESCAPED_ESC = bytes([ESC, ESC_END]), bytes([ESC, ESC_ESC])
_CLASSES = {cls.TYPE: cls for cls in MESSAGES}
_NAMES = {cls.TYPE: tuple(cls.layout()) for cls in MESSAGES}
_WITH_VALUES = {cls.TYPE for cls in MESSAGES if cls.has_values()}
_LEAST_BYTES = {cls.TYPE: cls.least_bytes() for cls in MESSAGES}
PAYLOADS = {cls.TYPE: struct.Struct("<" + "".join(cls.layout().values())) for cls in MESSAGES}
"""The fixed part of each type's payload."""


def frame(content: bytes) -> bytes:
    """Add the CRC to a header and payload, and frame them. The first END cuts off any noise."""
    checked = content + zlib.crc32(content).to_bytes(CRC_BYTES, "little")
    return _END + checked.replace(_ESC, _ESCAPED_ESC).replace(_END, _ESCAPED_END) + _END


def encode(message: Message, sequence: int = 0) -> bytes:
    """The bytes on the wire. `sequence` counts the sender's frames, and wraps at 16 bits."""
    payload = PAYLOADS[message.TYPE].pack(*(getattr(message, n) for n in _NAMES[message.TYPE]))
    # Optional fields that are 0 are left out, so a frame keeps the bytes that it had without them.
    if not any(payload[_LEAST_BYTES[message.TYPE] :]):
        payload = payload[: _LEAST_BYTES[message.TYPE]]
    values = getattr(message, "values", ())
    header = HEADER.pack(VERSION, message.TYPE, sequence & 0xFFFF)
    return frame(header + payload + struct.pack(f"<{len(values)}h", *values))


class Decoder:
    """Finds messages in bytes that arrive in any pieces, among any noise, in constant memory."""

    def __init__(self) -> None:
        self.frames = 0
        """Frames that were sound."""
        self.damaged = 0
        """Runs of bytes between two ENDs that were not."""
        self.missed = 0
        """Frames that the sequence numbers show to be missing."""
        self.foreign_version: int | None = None
        """The version of the last sound frame, if it is not ours."""
        self._rest = b""
        self._expected: int | None = None

    def feed(self, data: bytes) -> list[Message]:
        """The messages that `data` completes. Types from a later release are passed over."""
        *runs, rest = (self._rest + data).split(_END)
        self._rest = rest[: 2 * MAX_FRAME + 1]  # Already too long to be a frame, if this cuts it.
        return [message for run in runs if run and (message := self._decode(run))]

    def _decode(self, run: bytes) -> Message | None:
        checked = run.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESC, _ESC)
        content, crc = checked[:-CRC_BYTES], int.from_bytes(checked[-CRC_BYTES:], "little")
        if len(content) < HEADER.size or len(checked) > MAX_FRAME or zlib.crc32(content) != crc:
            self.damaged += 1
            return None
        version, type_, sequence = HEADER.unpack_from(content)
        self.foreign_version = None if version == VERSION else version
        if version != VERSION:
            return None
        try:
            message = _unpack(type_, content[HEADER.size :]) if type_ in _CLASSES else None
        except (struct.error, ValueError):
            self.damaged += 1
            return None
        self.frames += 1
        # A sender that restarts counts from 0 again, and that is no loss.
        if self._expected is not None and sequence != 0:
            self.missed += (sequence - self._expected) & 0xFFFF
        self._expected = sequence + 1
        return message


def _unpack(type_: int, payload: bytes) -> Message:
    if len(payload) >= _LEAST_BYTES[type_]:
        payload = payload.ljust(PAYLOADS[type_].size, b"\0")
    fields: tuple[Any, ...] = PAYLOADS[type_].unpack_from(payload)
    if type_ in _WITH_VALUES:
        axes, count = fields[-2:]
        if axes not in (3, 6) or axes * count > MAX_VALUES:
            raise ValueError(f"{count} samples of {axes} axes")
        fields += (struct.unpack_from(f"<{axes * count}h", payload, PAYLOADS[type_].size),)
    return _CLASSES[type_](*fields)
