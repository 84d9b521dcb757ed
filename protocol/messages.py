"""The messages between a device and its host. docs/protocol.md gives the rules of the exchange.

This is their one definition, from which the firmware's structures are generated. Within version 1,
messages may be added, a message may gain fields at its end, and an enumeration may gain values.
Nothing else may change.
"""

import struct
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Annotated, ClassVar

VERSION = 1
BAUD = 1_000_000
"""Unless the bitstream was built for another rate."""

HEARTBEAT_MS = 1000
REPEAT_MS = 250
"""How long a sender waits for an `Ack` or a `Progress` before it sends again."""
REPLAY_TIMEOUT_MS = 5000
"""A device that gets no `Replay` for this long goes back to its sensor."""

FROM_HOST = 0x80
"""The bit of a message's type that is set when the host sends it."""
MAX_VALUES = 48
"""The most values in one message: 16 samples of three axes, or 8 of six."""
GYRO_FULL_SCALE_DPS = 2000
"""The degrees per second that 32,768 counts of a gyroscope axis stand for."""

# Each field's type carries its `struct` code. Wide fields come first, so C needs no padding.
U8 = Annotated[int, "B"]
U16 = Annotated[int, "H"]
U32 = Annotated[int, "I"]
U64 = Annotated[int, "Q"]
I16 = Annotated[int, "h"]
I32 = Annotated[int, "i"]
Values = tuple[int, ...]
"""`count * axes` signed 16-bit values, sample by sample."""


class Kind(IntEnum):
    """What an `Event` reports."""

    FALL = 1
    PRE_FALL = 2
    CANCEL = 3
    FAULT = 4
    RECOVERY = 5
    STILL_DOWN = 6
    UP_AGAIN = 7


class Fault(IntEnum):
    """What a FAULT or a RECOVERY is about. Each is also a bit of `Heartbeat.faults`."""

    SENSOR_ABSENT = 1
    SENSOR_STUCK = 2
    SERIAL_NOISE = 4
    WATCHDOG = 8
    SAMPLES_LOST = 16
    EVENTS_LOST = 32
    SENSOR_GRAVITY = 64
    SENSOR_UNKNOWN = 128


class State(IntEnum):
    """The bits of a `state` field."""

    ALARM = 1
    STREAMING = 2
    REPLAYING = 4
    OUTCOMES = 8


class Want(IntEnum):
    """The bits of a `wants` field: what the host understands, and so asks to be sent."""

    OUTCOMES = 1


class Pin(IntEnum):
    """The bits of `Status.pins`."""

    ALARM = 1
    PROTECT = 2
    DATA_SWAPPED = 4


@dataclass(frozen=True, slots=True)
class Message:
    """The payload of a frame."""

    TYPE: ClassVar[int]
    OPTIONAL: ClassVar[int] = 0
    """How many of the last fields an older sender leaves out. A receiver takes them as 0."""

    @classmethod
    def layout(cls) -> dict[str, str]:
        """The `struct` code of each field, in order, leaving out `values`."""
        return {
            field.name: field.type.__metadata__[0]  # type: ignore[union-attr]
            for field in fields(cls)
            if field.name != "values"
        }

    @classmethod
    def least_bytes(cls) -> int:
        """The shortest payload that is valid."""
        codes = list(cls.layout().values())
        return struct.calcsize("<" + "".join(codes[: len(codes) - cls.OPTIONAL]))

    @classmethod
    def has_values(cls) -> bool:
        return fields(cls)[-1].name == "values"


@dataclass(frozen=True, slots=True)
class Heartbeat(Message):
    """The device is alive. `session` is 0 from its start until it is welcomed."""

    TYPE = 0x01
    session: U64
    uptime_ms: U32 = 0
    sample: U32 = 0
    x: I16 = 0
    y: I16 = 0
    z: I16 = 0
    faults: U16 = 0
    state: U8 = 0
    pending: U8 = 0


@dataclass(frozen=True, slots=True)
class Event(Message):
    """Something happened. Repeated until acknowledged; `session` and `number` identify it."""

    TYPE = 0x02
    session: U64
    number: U32
    sample: U32 = 0
    decided: U32 = 0
    age_ms: U32 = 0
    score: I32 = 0
    fault: U16 = 0
    kind: U8 = Kind.FALL
    score_fraction_bits: U8 = 0
    state: U8 = 0


@dataclass(frozen=True, slots=True)
class Samples(Message):
    """Raw samples at 200 Hz, the first of which has the index `sample`."""

    TYPE = 0x03
    sample: U32
    axes: U8
    count: U8
    values: Values


@dataclass(frozen=True, slots=True)
class Progress(Message):
    """The answer to every `Replay`: the device has had the samples of `take` before `sample`."""

    TYPE = 0x04
    sample: U32
    take: U16
    state: U8 = 0
    pending: U8 = 0


@dataclass(frozen=True, slots=True)
class Excerpt(Message):
    """Part of the signal around the fall that is event `number`. `total` 0 says there is none."""

    TYPE = 0x05
    number: U32
    sample: U32
    total: U16
    offset: U16
    stride: U16
    axes: U8
    count: U8
    values: Values


@dataclass(frozen=True, slots=True)
class Status(Message):
    """The answer to every `Inspect`: what the device is, and what its last test found."""

    TYPE = 0x06
    fingerprint: U32
    uptime_ms: U32 = 0
    sample: U32 = 0
    test_sample: U32 = 0
    test_score: I32 = 0
    test_take: U16 = 0
    test_falls: U8 = 0
    major: U8 = 0
    minor: U8 = 0
    patch: U8 = 0
    axes: U8 = 3
    sensor_id: U8 = 0
    presses: U8 = 0
    pins: U8 = 0


@dataclass(frozen=True, slots=True)
class Welcome(Message):
    """Gives a device that has none its session: a random number, never 0 and never sent twice."""

    TYPE = 0x81
    OPTIONAL = 1
    session: U64
    wants: U8 = 0


@dataclass(frozen=True, slots=True)
class Ack(Message):
    """The host has stored this event durably."""

    TYPE = 0x82
    session: U64
    number: U32


@dataclass(frozen=True, slots=True)
class Configure(Message):
    """Turns `Samples` on or off, and asks for a `Heartbeat` now."""

    TYPE = 0x83
    OPTIONAL = 1
    stream: U8
    wants: U8 = 0


@dataclass(frozen=True, slots=True)
class Replay(Message):
    """Samples to use in place of the sensor's. `sample` 0 starts a take, and `count` 0 ends it."""

    TYPE = 0x84
    sample: U32
    take: U16
    axes: U8
    count: U8
    values: Values


@dataclass(frozen=True, slots=True)
class Fetch(Message):
    """Asks for the signal around a fall, from its point `offset` on."""

    TYPE = 0x85
    session: U64
    number: U32
    offset: U16 = 0


@dataclass(frozen=True, slots=True)
class Inspect(Message):
    """Asks for a `Status`. It may also name a take as a test, and raise the alarm pin briefly."""

    TYPE = 0x86
    test_take: U16 = 0
    alarm_ms: U16 = 0


MESSAGES: tuple[type[Message], ...] = (
    Heartbeat,
    Event,
    Samples,
    Progress,
    Excerpt,
    Status,
    Welcome,
    Ack,
    Configure,
    Replay,
    Fetch,
    Inspect,
)
