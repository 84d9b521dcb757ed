"""An I2C controller in fast mode, a byte at a time."""

import math
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

I2C_PINS = wiring.Signature(
    {"scl_low": Out(1), "sda_low": Out(1), "scl": In(1, init=1), "sda": In(1, init=1)}
)
"""Open drain: `scl_low` and `sda_low` pull a line down, and `scl` and `sda` are its level."""

TRANSFER = data.StructLayout({"start": 1, "byte": 8, "acknowledge": 1, "stop": 1})
"""To read, send 0xFF and `acknowledge` all bytes but the last."""

_QUARTER_S = 0.7e-6
"""Fast mode wants the clock low for 1.3 µs, and 0.6 µs on each side of a start or a stop."""


class I2cController(wiring.Component):
    """Carries out the transfer at `i`, and takes it in the clock in which `received` is whole.

    A start, each of the nine bits and a stop are all the same four quarters: SCL falls, SDA takes
    one value, SCL rises, SDA takes another. A target may stretch the clock.
    """

    i: In(stream.Signature(TRANSFER))
    received: Out(8)
    acknowledged: Out(1)
    pins: Out(I2C_PINS)

    def __init__(self, *, clock_hz: int) -> None:
        self._quarter = math.ceil(_QUARTER_S * clock_hz)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins, transfer = self.pins, self.i.payload
        scl, sda = Signal(init=1), Signal(init=1)
        m.submodules.scl = cdc.FFSynchronizer(pins.scl, scl, init=1)
        m.submodules.sda = cdc.FFSynchronizer(pins.sda, sda, init=1)

        start, stop = 0, 10
        symbol, quarter = Signal(range(stop + 1)), Signal(2)
        wait, busy, shifter = Signal(range(self._quarter)), Signal(), Signal(9)
        is_bit = (symbol != start) & (symbol != stop)
        m.d.comb += [self.received.eq(shifter[1:]), self.acknowledged.eq(~shifter[0])]
        m.d.sync += self.i.ready.eq(0)

        with m.If(~busy):
            with m.If(self.i.valid & ~self.i.ready):
                m.d.sync += [
                    shifter.eq(Cat(~transfer.acknowledge, transfer.byte)),
                    symbol.eq(Mux(transfer.start, start, start + 1)),
                    busy.eq(1),
                ]
        with m.Elif(wait != 0):
            with m.If(pins.scl_low | scl):
                m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [wait.eq(self._quarter - 1), quarter.eq(quarter + 1)]
            with m.Switch(quarter):
                with m.Case(0):
                    m.d.sync += pins.scl_low.eq(1)
                with m.Case(1):
                    m.d.sync += pins.sda_low.eq(Mux(is_bit, ~shifter[-1], symbol == stop))
                with m.Case(2):
                    m.d.sync += pins.scl_low.eq(0)
                with m.Case(3):
                    m.d.sync += symbol.eq(symbol + 1)
                    with m.If(is_bit):
                        m.d.sync += shifter.eq(Cat(sda, shifter))
                    with m.Else():
                        m.d.sync += pins.sda_low.eq(symbol == start)
                    with m.If(symbol == Mux(transfer.stop, stop, stop - 1)):
                        m.d.sync += [busy.eq(0), self.i.ready.eq(1)]
        return m
