"""The accelerator's DMA: a window and its words, both in the CPU's address space."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import FORMATS, WINDOW
from ..bus.signature import BUS, begins
from ..streams.payloads import SAMPLE, packet, transfer
from .memories import NO_COLLISIONS


class WindowBuffer(wiring.Component):
    """Stores a window from `i`, and then sends it to `o` at a sample per clock.

    From then until `release` it is `held`: no other window comes in, and the CPU may read it,
    overwrite it and `run` it again. The CPU must keep off the buffer while it is being sent.
    """

    i: In(packet(SAMPLE))
    o: Out(packet(SAMPLE))
    bus: In(BUS)
    run: In(1)
    release: In(1)
    held: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus = self.bus
        m.submodules.cells = cells = memory.Memory(
            shape=SAMPLE.size, depth=WINDOW, init=[], attrs=NO_COLLISIONS
        )
        read, write = cells.read_port(), cells.write_port(granularity=16)
        index, sending, read_z = Signal(range(WINDOW)), Signal(), Signal()
        stores, is_z = begins(bus) & bus.write[0], bus.address[0]

        m.d.comb += [
            self.i.ready.eq(~self.held),
            write.addr.eq(Mux(bus.valid, bus.address[1:], index)),
            write.data.eq(Mux(bus.valid, Cat(bus.data, bus.data[:16]), self.i.payload.data)),
            write.en.eq(Mux(stores, Cat(~is_z, ~is_z, is_z), transfer(self.i).replicate(3))),
        ]
        with m.If(transfer(self.i)):
            m.d.sync += index.eq(index + 1)
        with m.If(self.run | (transfer(self.i) & self.i.payload.last)):
            m.d.sync += [self.held.eq(1), sending.eq(1)]
        with m.If(self.release):
            m.d.sync += self.held.eq(0)

        advance = ~self.o.valid | self.o.ready
        m.d.comb += [
            read.addr.eq(write.addr),
            read.en.eq(((sending & advance) | begins(bus)) & (write.en == 0)),
            self.o.payload.data.eq(read.data),
            bus.result.eq(Cat(Mux(read_z, read.data[32:], read.data[:16]), read.data[16:32])),
        ]
        with m.If(advance):
            m.d.sync += [self.o.valid.eq(sending), self.o.payload.last.eq(index == WINDOW - 1)]
            with m.If(sending):
                m.d.sync += [index.eq(index + 1), sending.eq(index != WINDOW - 1)]
        m.d.sync += [bus.done.eq(begins(bus)), read_z.eq(is_z)]
        return m


class WordBuffer(wiring.Component):
    """Stores the accelerator's words. It is `full` from a window's last word until `clear`."""

    i: In(packet(signed(32)))
    bus: In(BUS)
    clear: In(1)
    full: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = len(FORMATS.words)
        m.submodules.cells = cells = memory.Memory(
            shape=32, depth=count, init=[], attrs=NO_COLLISIONS
        )
        read, write = cells.read_port(), cells.write_port()
        m.d.comb += [
            self.i.ready.eq(1),
            write.en.eq(self.i.valid),
            write.data.eq(self.i.payload.data),
            read.addr.eq(self.bus.address),
            read.en.eq(begins(self.bus) & ~write.en),
            self.bus.result.eq(read.data),
        ]
        m.d.sync += self.bus.done.eq(read.en)
        with m.If(self.clear):
            m.d.sync += self.full.eq(0)
        with m.If(self.i.valid):
            m.d.sync += write.addr.eq(write.addr + 1)
            with m.If(self.i.payload.last):
                m.d.sync += [write.addr.eq(0), self.full.eq(1)]
        return m
