"""The MPU-6050's driver: sets the sensor up, and reads its six axes with no help from a CPU."""

import math
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring

from ...serial.i2c import I2cController
from ..base import I2C_DRIVER, NO_ID
from . import registers as r

_REST_S = 250e-6
"""The pause after finding no sample, or no sensor."""


class _Byte(NamedTuple):
    """A step of the script. `only` and a `send` that is text name traits of the chip."""

    send: int | str = 0xFF
    expect: int | None = None
    start: bool = False
    stop: bool = False
    read: bool = False
    keep: bool = False
    only: str = "known"


def _write(*values: int | str, only: str = "known") -> list[_Byte]:
    *most, last = _Byte(r.ADDRESS << 1, start=True), *map(_Byte, values)
    return [byte._replace(only=only) for byte in (*most, last._replace(stop=True))]


def _read(register: int, *replies: _Byte) -> list[_Byte]:
    *most, last = (reply._replace(read=True) for reply in replies)
    asking = [_Byte(r.ADDRESS << 1, start=True), _Byte(register)]
    return [*asking, _Byte((r.ADDRESS << 1) | 1, start=True), *most, last._replace(stop=True)]


_KEPT, _TEMPERATURE = _Byte(keep=True), _Byte(only="temperature")

# Nine clocks with SDA released free a sensor that was cut off while it was sending a zero.
_CLEAR_BUS = [_Byte(start=True, stop=True, read=True)]
_IDENTIFY = [byte._replace(only="") for byte in (*_CLEAR_BUS, *_read(r.WHO_AM_I, _Byte()))]
_WAKE = [*_IDENTIFY, *_write(r.PWR_MGMT_1, r.AWAKE_ON_GYRO_CLOCK, 0)]
_SET_UP = [
    *_WAKE,
    *_write(r.USER_CTRL, 0),
    *_write(r.SMPLRT_DIV, *r.SETTINGS),
    *_read(r.SMPLRT_DIV, *(_Byte(expect=value) for value in r.SETTINGS)),
    *_write(r.ACCEL_CONFIG_2, r.ACCEL_FILTER_UNDER_100_HZ, only="accel_filter"),
    *_write(r.FIFO_EN, "six_axes"),
    *_write(r.USER_CTRL, r.RESET_FIFO),
    *_write(r.USER_CTRL, r.USE_FIFO),
]
_COUNT = [*_SET_UP, *_read(r.FIFO_COUNT, _KEPT, _KEPT)]
_SAMPLE = _read(r.FIFO_DATA, *[_KEPT] * 6, *[_TEMPERATURE] * 2, *[_KEPT] * 6)
# A sensor that is pulled out in mid-sample reads as ones, so it must answer once more afterwards.
_SCRIPT = [*_COUNT, *_SAMPLE, *_write()]
_IDENTIFIED, _WOKEN, _COUNTED, _END = (len(x) - 1 for x in (_IDENTIFY, _WAKE, _COUNT, _SCRIPT))
_POLL = len(_SET_UP)


class Mpu6050(wiring.Component):
    """Delivers 200 samples a second from any of `registers.CHIPS`, while `enable` is high.

    Any unexpected reply starts the set-up again, so a sensor may be plugged in at any time. So
    does a fall of `enable`, but only once the bus is free: that is why this block takes no reset.
    Nothing is written to a chip with another ID. While `o` stalls, the sensor's own FIFO holds at
    least 31 samples. `lost` pulses if it has had to hold more, and on an unexpected reply.
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        super().__init__(I2C_DRIVER)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.i2c = i2c = I2cController(clock_hz=self._clock_hz)
        wiring.connect(m, i2c.pins, wiring.flipped(self.pins))
        chip, rest = self._traits(m), math.ceil(_REST_S * self._clock_hz)

        step, transfer = Signal(range(len(_SCRIPT))), i2c.i.payload
        wrong, keep, applies = Signal(), Signal(), Signal()
        with m.Switch(step):
            for index, byte in enumerate(_SCRIPT):
                with m.Case(index):
                    send = chip[byte.send] if isinstance(byte.send, str) else byte.send
                    m.d.comb += [
                        transfer.start.eq(byte.start),
                        transfer.byte.eq(send),
                        transfer.acknowledge.eq(byte.read and not byte.stop),
                        transfer.stop.eq(byte.stop),
                        keep.eq(byte.keep),
                        applies.eq(chip[byte.only] if byte.only else 1),
                    ]
                    if not byte.read:
                        m.d.comb += wrong.eq(~i2c.acknowledged)
                    elif byte.expect is not None:
                        m.d.comb += wrong.eq(i2c.received != byte.expect)

        # Each word comes high byte first, so the latest bytes are the lowest.
        raw = Signal(6 * 16)
        words = [raw.word_select(index, 16).as_signed() for index in reversed(range(6))]
        accelerations = ((word >> r.EXTRA_BITS)[:16] for word in words[:3])
        m.d.comb += self.o.payload.eq(Cat(*accelerations, *words[3:]))
        count = Cat(i2c.received, raw[:8])

        pause, stale, failed = Signal.like(chip.wake), Signal(), Signal()
        m.d.sync += self.lost.eq(0)
        with m.If(self.o.ready | ~self.enable):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM():
            with m.State("bus free"):
                with m.If(pause != 0):
                    m.d.sync += pause.eq(pause - 1)
                with m.Elif(stale | ((step > _IDENTIFIED) & ~chip.known)):
                    m.d.sync += [step.eq(0), stale.eq(0)]
                with m.Elif(self.enable & ~self.o.valid):
                    m.d.sync += failed.eq(0)
                    m.next = "talking"

            with m.State("talking"):
                m.d.comb += i2c.i.valid.eq(applies)
                with m.If(i2c.i.ready | ~applies):
                    m.d.sync += step.eq(step + 1)
                with m.If(i2c.i.ready):
                    m.d.sync += failed.eq(failed | wrong)
                    with m.If(keep):
                        m.d.sync += raw.eq(Cat(i2c.received, raw))
                with m.If(i2c.i.ready & transfer.stop):
                    m.next = "bus free"
                    with m.If(step == _IDENTIFIED):
                        m.d.sync += [self.id.eq(Mux(failed, NO_ID, i2c.received)), pause.eq(rest)]
                    with m.If(failed | wrong | ((step == _COUNTED) & (count >= chip.nearly_full))):
                        m.d.sync += [step.eq(0), pause.eq(rest), self.lost.eq(1)]
                    with m.Elif(step == _WOKEN):
                        m.d.sync += pause.eq(chip.wake)
                    with m.Elif((step == _COUNTED) & (count < chip.sample_bytes)):
                        m.d.sync += [step.eq(_POLL), pause.eq(rest)]
                    with m.Elif(step == _END):
                        m.d.sync += [step.eq(_POLL), self.o.valid.eq(self.enable & ~stale)]
        with m.If(~self.enable):
            m.d.sync += stale.eq(1)
        return m

    def _traits(self, m: Module) -> Any:
        """A register of what differs between chips, which follows `id`. All is 0 for a stranger."""
        rows = {
            chip.id: {
                "known": 1,
                "accel_filter": chip.accel_filter,
                "temperature": chip.temperature,
                "six_axes": chip.six_axes,
                "sample_bytes": chip.sample_bytes,
                "nearly_full": chip.nearly_full,
                "wake": math.ceil(chip.wake_ms * self._clock_hz / 1000),
            }
            for chip in r.CHIPS
        }
        names = next(iter(rows.values()))
        widths = {name: max(row[name] for row in rows.values()).bit_length() for name in names}
        traits = Signal(data.StructLayout(widths))
        m.d.sync += traits.eq(0)
        with m.Switch(self.id):
            for chip_id, row in rows.items():
                with m.Case(chip_id):
                    m.d.sync += [traits[name].eq(value) for name, value in row.items()]
        return traits
