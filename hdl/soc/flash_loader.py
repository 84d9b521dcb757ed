"""Copies the program from the board's SPI flash, for memory that a bitstream cannot fill."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..bus.signature import BUS
from ..serial.spi import SPI_PINS, SpiController

PROGRAM_OFFSET = 0x2_0000
"""Where the program lies in flash: after the 104 kB of a UP5K's bitstream."""
_PAGE_BITS = 8
_WAKE, _READ = 0xAB, 0x03
_WAKE_BITS = 9
"""The flash gets 2**_WAKE_BITS clocks to wake: 43 µs at 12 MHz, where a W25Q needs 3."""


def flash_contents(program: bytes) -> bytes:
    """What the loader expects at `PROGRAM_OFFSET`: the number of the last page, then the pages."""
    last = (len(program) - 1) >> _PAGE_BITS
    return bytes([last]) + program.ljust(last + 1 << _PAGE_BITS, b"\0")


class FlashLoader(wiring.Component):
    """After a reset, writes the program to `bus` at 18 clocks a byte and then raises `loaded`.

    An iCE40 leaves its flash powered down after configuration, so the loader wakes it first.
    """

    pins: Out(SPI_PINS)
    bus: Out(BUS)
    loaded: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiController(half_period=1)
        wiring.connect(m, spi.pins, wiring.flipped(self.pins))
        count, last_page = Signal(16), Signal(8)
        m.d.comb += [
            self.bus.address.eq(count[2:]),
            self.bus.write.eq(1 << count[:2]),
            self.bus.data.eq(spi.received.replicate(4)),
        ]
        command = [_READ, *PROGRAM_OFFSET.to_bytes(3, "big")]

        with m.FSM():
            with m.State("wake"):
                m.d.comb += [spi.i.valid.eq(1), spi.i.payload.eq(_WAKE)]
                with m.If(spi.i.ready):
                    m.next = "wait"
            with m.State("wait"):
                m.d.comb += spi.deselect.eq(1)
                m.d.sync += count.eq(count + 1)
                with m.If(count[_WAKE_BITS]):
                    m.d.sync += count.eq(0)
                    m.next = "command"
            with m.State("command"):
                m.d.comb += spi.i.valid.eq(1)
                for index, byte in enumerate(command):
                    with m.If(count[:2] == index):
                        m.d.comb += spi.i.payload.eq(byte)
                with m.If(spi.i.ready):
                    m.d.sync += [count.eq(count + 1), last_page.eq(spi.received)]
                    with m.If(count[2]):
                        m.d.sync += count.eq(0)
                        m.next = "copy"
            with m.State("copy"):
                # The memory is ours alone, so it takes each byte at once.
                m.d.comb += [spi.i.valid.eq(1), self.bus.valid.eq(spi.i.ready)]
                with m.If(spi.i.ready):
                    m.d.sync += count.eq(count + 1)
                    with m.If(count[:_PAGE_BITS].all() & (count[_PAGE_BITS:] == last_page)):
                        m.next = "done"
            with m.State("done"):
                m.d.comb += spi.deselect.eq(1)
                m.d.sync += self.loaded.eq(1)
        return m
