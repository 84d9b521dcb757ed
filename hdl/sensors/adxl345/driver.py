"""The ADXL345's driver: sets the sensor up, and reads it with no help from a CPU."""

import math
from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from ...serial.spi import SpiController
from ..base import SPI_DRIVER
from . import registers as r

_MAX_SCK_HZ = 5e6
_GAP_S = 2e-6
"""With a byte on each side of it, this gives the sensor's FIFO the 5 µs that it needs to pop."""
_REST_S = 250e-6
"""The pause after finding no sample, or no sensor."""


class _Byte(NamedTuple):
    send: int = 0xFF
    expect: int | None = None
    last: bool = False


def _write(register: int, value: int) -> list[_Byte]:
    return [_Byte(register), _Byte(value, last=True)]


def _read(register: int, *expected: int | None) -> list[_Byte]:
    replies = [_Byte(expect=value) for value in expected]
    return [_Byte(r.READ | r.BURST | register), *replies[:-1], replies[-1]._replace(last=True)]


_SET_UP = [
    *_read(r.DEVID, r.ID),
    *_write(r.POWER_CTL, r.STANDBY),
    *_write(r.DATA_FORMAT, r.FULL_RESOLUTION_16_G),
    *_write(r.BW_RATE, r.RATE_200_HZ),
    *_write(r.FIFO_CTL, r.STREAM),
    *_write(r.POWER_CTL, r.MEASURE),
    *_read(r.BW_RATE, r.RATE_200_HZ, r.MEASURE),
]
# The six data registers lie between two whose values we know, so one burst also shows that the
# sensor was there, and had not lost power, from before the sample until after it.
_SCRIPT = [
    *_SET_UP,
    *_read(r.INT_SOURCE, None, r.FULL_RESOLUTION_16_G, *[None] * r.DATA_BYTES, r.STREAM),
]
_IDENTITY = 1
_POLL = len(_SET_UP)
_SOURCE, _FORMAT, _END = _POLL + 1, _POLL + 2, len(_SCRIPT) - 1


class Adxl345(wiring.Component):
    """Delivers 200 samples a second, at 256 counts per g, from a sensor on four SPI wires.

    Any unexpected reply starts the set-up again, so a sensor may be plugged in at any time.
    `set_up` asks for the same between two samples, and loses none. While `o` stalls, the sensor's
    own FIFO holds 32 samples. `lost` pulses if that has overflowed, and on an unexpected reply.

    While the ID is read, COPI is left to its pull-up. A sensor whose two data wires are swapped
    hears only ones, which ask for register 0x3F, and so pulls COPI low with its answer.
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        super().__init__(SPI_DRIVER)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        half_period = math.ceil(self._clock_hz / _MAX_SCK_HZ / 2)
        m.submodules.spi = spi = SpiController(half_period=half_period)
        pins = self.pins
        m.d.comb += [
            pins.cs_n.eq(spi.pins.cs_n),
            pins.sck.eq(spi.pins.sck),
            pins.copi.eq(spi.pins.copi),
            spi.pins.cipo.eq(pins.cipo),
        ]
        gap, rest = (math.ceil(seconds * self._clock_hz) for seconds in (_GAP_S, _REST_S))

        step = Signal(range(len(_SCRIPT)))
        wrong, last = Signal(), Signal()
        with m.Switch(step):
            for index, byte in enumerate(_SCRIPT):
                with m.Case(index):
                    m.d.comb += [spi.i.payload.eq(byte.send), last.eq(byte.last)]
                    if byte.expect is not None:
                        m.d.comb += wrong.eq(spi.received != byte.expect)

        pause = Signal(range(rest + 1), init=gap)
        data_ready, overflowed, asked = Signal(), Signal(), Signal()
        sample = self.o.payload.as_value()
        m.d.comb += [spi.deselect.eq(pause != 0), spi.i.valid.eq((pause == 0) & ~self.o.valid)]
        with m.If(pause != 0):
            m.d.sync += pause.eq(pause - 1)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        # COPI is driven high first, because a pull-up alone would be too slow.
        m.d.sync += pins.copi_driven.eq((step != _IDENTITY) | (pins.copi_driven & pins.sck))

        with m.If(spi.i.ready):
            m.d.sync += step.eq(step + 1)
            with m.If(last):
                m.d.sync += pause.eq(gap)
            with m.Else():
                m.d.sync += sample.eq(Cat(sample[8:], spi.received))
            with m.If(step == _IDENTITY):
                m.d.sync += [self.id.eq(spi.received), self.swapped.eq(~pins.copi_level)]
            with m.If(step == _SOURCE):
                m.d.sync += data_ready.eq(spi.received[r.DATA_READY_BIT])
                m.d.sync += overflowed.eq(spi.received[r.OVERRUN_BIT])

            with m.If(wrong):
                m.d.sync += [step.eq(0), pause.eq(rest)]
                m.d.comb += self.lost.eq(1)
            with m.Elif((step == _END) | ((step == _FORMAT) & ~data_ready)):
                # With no sample ready the burst stops short: reading on could pop one unseen.
                m.d.sync += [self.o.valid.eq(data_ready), step.eq(_POLL), asked.eq(0)]
                m.d.comb += self.lost.eq(overflowed)
                with m.If(asked):
                    m.d.sync += step.eq(0)
                with m.If(~data_ready):
                    m.d.sync += pause.eq(rest)
        with m.If(self.set_up):
            m.d.sync += asked.eq(1)
        return m
