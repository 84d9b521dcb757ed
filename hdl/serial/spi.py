"""SPI in mode 3, a byte at a time."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

SPI_PINS = wiring.Signature(
    {"cs_n": Out(1, init=1), "sck": Out(1, init=1), "copi": Out(1), "cipo": In(1)}
)


class SpiController(wiring.Component):
    """Exchanges the byte offered at `i`, and takes it in the clock in which `received` is whole.

    A byte lasts 16 * `half_period` + 2 clocks. The first byte selects the peripheral, and
    `deselect` lets it go. A bit is sampled as the clock rises.
    """

    i: In(stream.Signature(8))
    received: Out(8)
    deselect: In(1)
    pins: Out(SPI_PINS)

    def __init__(self, *, half_period: int) -> None:
        self._half_period = half_period
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins, shifter = self.pins, self.received
        wait, bit, busy = Signal(range(self._half_period)), Signal(3), Signal()
        sampled = Signal()
        with m.If(~pins.sck):
            m.d.sync += sampled.eq(pins.cipo)
        m.d.comb += pins.copi.eq(shifter[7])
        m.d.sync += self.i.ready.eq(0)

        with m.If(~busy):
            m.d.sync += wait.eq(self._half_period - 1)
            with m.If(self.deselect):
                m.d.sync += pins.cs_n.eq(1)
            with m.Elif(self.i.valid & pins.cs_n):
                m.d.sync += pins.cs_n.eq(0)
            with m.Elif(self.i.valid & ~self.i.ready):
                m.d.sync += [shifter.eq(self.i.payload), pins.sck.eq(0), busy.eq(1)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [wait.eq(self._half_period - 1), pins.sck.eq(~pins.sck | bit.all())]
            with m.If(pins.sck):
                m.d.sync += [shifter.eq(Cat(sampled, shifter)), bit.eq(bit + 1)]
                with m.If(bit.all()):
                    m.d.sync += [busy.eq(0), self.i.ready.eq(1)]
        return m
