"""The two ways of sharing the CPU's bus."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..bus.signature import BUS
from .memory_map import SELECT_BITS, Region


def any_of(values: Iterable[Value]) -> Value:
    """The OR of values that are zero unless chosen: smaller than a chain of multiplexers."""
    return reduce(operator.or_, values)


class Decoder(wiring.Component):
    """Passes each request to the port named after its region. Adds no clock.

    Nothing answers a request outside the regions, so the watchdog ends it.
    """

    def __init__(self, regions: Iterable[Region]) -> None:
        self._regions = tuple(regions)
        super().__init__({"bus": In(BUS)} | {region.name: Out(BUS) for region in self._regions})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        select = Cat(self.bus.address[bit - 2] for bit in SELECT_BITS)
        targets = [getattr(self, region.name) for region in self._regions]
        for region, target in zip(self._regions, targets, strict=True):
            code = sum((region.base >> bit & 1) << n for n, bit in enumerate(SELECT_BITS))
            m.d.comb += [
                target.valid.eq(self.bus.valid & (select == code)),
                target.address.eq(self.bus.address),
                target.write.eq(self.bus.write),
                target.data.eq(self.bus.data),
            ]
        m.d.comb += [
            self.bus.done.eq(any_of(target.done for target in targets)),
            self.bus.result.eq(any_of(Mux(target.done, target.result, 0) for target in targets)),
        ]
        return m


class RomArbiter(wiring.Component):
    """Shares one memory, which answers in a clock, among the CPU's two ports and the loader.

    Constants come before instructions. Only the loader, which runs while the CPU is in reset, can
    write, so a stray store cannot damage the program.
    """

    instructions: In(BUS)
    constants: In(BUS)
    loader: In(BUS)
    memory: Out(BUS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ports = (self.instructions, self.constants, self.loader)
        chosen, served = Signal(range(len(ports))), Signal(range(len(ports)))
        m.d.sync += served.eq(chosen)
        m.d.comb += self.memory.address.eq(self.instructions.address)
        for number, port in enumerate(ports):
            with m.If(port.valid):
                m.d.comb += [chosen.eq(number), self.memory.address.eq(port.address)]
            m.d.comb += [
                port.done.eq(self.memory.done & (served == number)),
                port.result.eq(self.memory.result),
            ]
        m.d.comb += [
            self.memory.valid.eq(any_of(port.valid for port in ports)),
            self.memory.write.eq(Mux(self.loader.valid, self.loader.write, 0)),
            self.memory.data.eq(self.loader.data),
        ]
        return m
