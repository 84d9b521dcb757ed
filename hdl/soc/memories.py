"""The CPU's memories. Each answers in one clock, and keeps its contents through a reset."""

import hashlib
import struct
from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Module, Mux
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from ..bus.signature import BUS, begins

SPRAM_BYTES = 64 << 10
NO_COLLISIONS = {"no_rw_check": 1}
"""Tells Yosys that no address is read and written in one clock, which saves it 2 cells a bit."""


def placeholder(size: int) -> bytes:
    """What a `BlockRom` is built with. Noise can be found again in a routed design, and swapped."""
    return hashlib.shake_128(b"fallcore").digest(size)


class BlockRom(wiring.Component):
    """Block RAM that holds the placeholder, until a program is put in its place."""

    bus: In(BUS)

    def __init__(self, size: int) -> None:
        self._words = struct.unpack(f"<{size // 4}I", placeholder(size))
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.cells = cells = memory.Memory(
            shape=32, depth=len(self._words), init=self._words
        )
        read = cells.read_port()
        m.d.comb += [
            read.addr.eq(self.bus.address),
            read.en.eq(begins(self.bus)),
            self.bus.result.eq(read.data),
        ]
        m.d.sync += self.bus.done.eq(begins(self.bus))
        return m


class BlockRam(wiring.Component):
    bus: In(BUS)

    def __init__(self, size: int) -> None:
        self._depth = size // 4
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus = self.bus
        m.submodules.cells = cells = memory.Memory(
            shape=32, depth=self._depth, init=[], attrs=NO_COLLISIONS
        )
        read, write = cells.read_port(), cells.write_port(granularity=8)
        m.d.comb += [
            read.addr.eq(bus.address),
            read.en.eq(begins(bus) & (bus.write == 0)),
            bus.result.eq(read.data),
            write.addr.eq(bus.address),
            write.en.eq(Mux(begins(bus), bus.write, 0)),
            write.data.eq(bus.data),
        ]
        m.d.sync += bus.done.eq(begins(bus))
        return m


class Spram(wiring.Component):
    """Two of the iCE40 UP5K's four single-port RAMs, side by side. They start with noise."""

    bus: In(BUS)

    def __init__(self, size: int) -> None:
        if size > SPRAM_BYTES:
            raise ValueError(f"two SPRAMs hold {SPRAM_BYTES} bytes, not {size}")
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus = self.bus
        for half, name in enumerate(("low", "high")):
            m.submodules[name] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_CHIPSELECT=begins(bus),
                i_ADDRESS=bus.address[:14],
                i_WREN=bus.write.any(),
                i_MASKWREN=Cat(lane.replicate(2) for lane in bus.write.word_select(half, 2)),
                i_DATAIN=bus.data.word_select(half, 16),
                o_DATAOUT=bus.result.word_select(half, 16),
                i_STANDBY=Const(0),
                i_SLEEP=Const(0),
                i_POWEROFF=Const(1),  # Active low.
            )
        m.d.sync += bus.done.eq(begins(bus))
        return m
