"""The MPU-6050 front end: sets the sensor up, and reads its six axes with no help from the CPU."""

import math
from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..serial.i2c import I2C_PINS, I2cController
from ..streams.payloads import SAMPLE

MOTION = data.StructLayout({"acceleration": SAMPLE, "gyroscope": SAMPLE})
"""At 256 counts per g, and 32,768 counts per 2,000 degrees a second."""

_ADDRESS = 0x68 << 1
_SMPLRT_DIV, _FIFO_EN, _USER_CTRL, _PWR_MGMT_1 = 0x19, 0x23, 0x6A, 0x6B
_FIFO_COUNT, _FIFO_DATA = 0x72, 0x74
_SETTINGS = (4, 2, 0x18, 0x18)
"""From SMPLRT_DIV on: a fifth of 1 kHz, the 94 Hz filter, ±2,000 °/s and ±16 g."""
_AWAKE_ON_GYRO_CLOCK, _SIX_AXES, _USE_FIFO, _RESET_FIFO = 0x01, 0x78, 0x40, 0x04
_SAMPLE_BYTES = 12
_FULL = 768
"""Bytes in the FIFO at which we give up. At 1,024 it would drop part of a sample."""
_EXTRA_BITS = 3
"""The sensor gives 2,048 counts per g."""

_WAKE_S = 35e-3
"""The gyroscope needs 30 ms to settle."""
_REST_S = 250e-6
"""The pause after finding no sample, or no sensor."""


class _Byte(NamedTuple):
    send: int = 0xFF
    expect: int | None = None
    start: bool = False
    stop: bool = False
    read: bool = False


def _write(*values: int) -> list[_Byte]:
    *most, last = _Byte(_ADDRESS, start=True), *map(_Byte, values)
    return [*most, last._replace(stop=True)]


def _read(register: int, *expected: int | None) -> list[_Byte]:
    *most, last = (_Byte(expect=value, read=True) for value in expected)
    asking = [_Byte(_ADDRESS, start=True), _Byte(register), _Byte(_ADDRESS | 1, start=True)]
    return [*asking, *most, last._replace(stop=True)]


# Nine clocks with SDA let go free a sensor that was cut off while it was sending a zero.
_CLEAR_BUS = [_Byte(start=True, stop=True, read=True)]
_WAKE = [*_CLEAR_BUS, *_write(_PWR_MGMT_1, _AWAKE_ON_GYRO_CLOCK, 0)]
# Copies of the chip answer WHO_AM_I in many ways, so it is known by keeping its settings instead.
_SET_UP = [
    *_WAKE,
    *_write(_USER_CTRL, 0),
    *_write(_SMPLRT_DIV, *_SETTINGS),
    *_read(_SMPLRT_DIV, *_SETTINGS),
    *_write(_FIFO_EN, _SIX_AXES),
    *_write(_USER_CTRL, _RESET_FIFO),
    *_write(_USER_CTRL, _USE_FIFO),
]
_UNTIL_COUNTED = [*_SET_UP, *_read(_FIFO_COUNT, None, None)]
# A sensor that is pulled out in mid-sample reads as ones, so it must answer once more afterwards.
_SCRIPT = [*_UNTIL_COUNTED, *_read(_FIFO_DATA, *[None] * _SAMPLE_BYTES), *_write()]
_WOKEN, _POLL, _COUNTED, _END = (
    len(_WAKE) - 1,
    len(_SET_UP),
    len(_UNTIL_COUNTED) - 1,
    len(_SCRIPT) - 1,
)


class Mpu6050(wiring.Component):
    """Delivers 200 samples a second from a sensor on an I2C bus, while `enable` is high.

    Any unexpected reply starts the set-up again, so a sensor may be plugged in at any time. So
    does a fall of `enable`, but only once the bus is free: that is why this block takes no reset.
    While `o` stalls, the sensor's own FIFO holds 63 samples. `lost` pulses if it has had to hold
    more, and on an unexpected reply.
    """

    pins: Out(I2C_PINS)
    o: Out(stream.Signature(MOTION))
    enable: In(1)
    lost: Out(1)

    def __init__(self, *, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.i2c = i2c = I2cController(clock_hz=self._clock_hz)
        wiring.connect(m, i2c.pins, wiring.flipped(self.pins))
        wake, rest = (math.ceil(seconds * self._clock_hz) for seconds in (_WAKE_S, _REST_S))

        step, transfer = Signal(range(len(_SCRIPT))), i2c.i.payload
        wrong, reading = Signal(), Signal()
        with m.Switch(step):
            for index, byte in enumerate(_SCRIPT):
                with m.Case(index):
                    m.d.comb += [
                        transfer.start.eq(byte.start),
                        transfer.byte.eq(byte.send),
                        transfer.acknowledge.eq(byte.read and not byte.stop),
                        transfer.stop.eq(byte.stop),
                        reading.eq(byte.read),
                    ]
                    if not byte.read:
                        m.d.comb += wrong.eq(~i2c.acknowledged)
                    elif byte.expect is not None:
                        m.d.comb += wrong.eq(i2c.received != byte.expect)

        # Each word comes high byte first, so the latest bytes are the lowest.
        raw = Signal(8 * _SAMPLE_BYTES)
        words = [raw.word_select(index, 16).as_signed() for index in reversed(range(6))]
        accelerations = ((word >> _EXTRA_BITS)[:16] for word in words[:3])
        m.d.comb += self.o.payload.eq(Cat(*accelerations, *words[3:]))
        count = Cat(i2c.received, raw[:8])

        pause, stale, failed = Signal(range(wake + 1)), Signal(), Signal()
        m.d.sync += self.lost.eq(0)
        with m.If(self.o.ready | ~self.enable):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM():
            with m.State("bus free"):
                with m.If(pause != 0):
                    m.d.sync += pause.eq(pause - 1)
                with m.Elif(stale):
                    m.d.sync += [step.eq(0), stale.eq(0)]
                with m.Elif(self.enable & ~self.o.valid):
                    m.d.sync += failed.eq(0)
                    m.next = "talking"

            with m.State("talking"):
                m.d.comb += i2c.i.valid.eq(1)
                with m.If(i2c.i.ready):
                    m.d.sync += [step.eq(step + 1), failed.eq(failed | wrong)]
                    with m.If(reading):
                        m.d.sync += raw.eq(Cat(i2c.received, raw))
                with m.If(i2c.i.ready & transfer.stop):
                    m.next = "bus free"
                    with m.If(failed | wrong | ((step == _COUNTED) & (count >= _FULL))):
                        m.d.sync += [step.eq(0), pause.eq(rest), self.lost.eq(1)]
                    with m.Elif(step == _WOKEN):
                        m.d.sync += pause.eq(wake)
                    with m.Elif((step == _COUNTED) & (count < _SAMPLE_BYTES)):
                        m.d.sync += [step.eq(_POLL), pause.eq(rest)]
                    with m.Elif(step == _END):
                        m.d.sync += [step.eq(_POLL), self.o.valid.eq(self.enable & ~stale)]
        with m.If(~self.enable):
            m.d.sync += stale.eq(1)
        return m
