"""The gateware of a list of registers."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..streams.payloads import probe
from .registers import Access, Register
from .signature import BUS, begins


class RegisterFile(wiring.Component):
    """A bus target with a port named after each register: a signal, or a stream to push or pop.

    A register that is both read and written has `value` coming in and `written` going out.
    """

    def __init__(self, registers: Sequence[Register]) -> None:
        self._registers = registers
        super().__init__({"bus": In(BUS)} | {each.name: _port(each) for each in registers})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus = self.bus
        m.d.sync += bus.done.eq(begins(bus))
        for register in self._registers:
            if register.access is Access.PULSE:
                m.d.sync += Value.cast(getattr(self, register.name)).eq(0)
            elif register.access is Access.PUSH:
                m.d.comb += getattr(self, register.name).payload.eq(bus.data)
            elif register.access is Access.READ_WRITE:
                m.d.comb += Value.cast(getattr(self, register.name).written.payload).eq(bus.data)

        m.d.sync += bus.result.eq(0)
        with m.Switch(bus.address[: ceil_log2(len(self._registers))]):
            for index, register in enumerate(self._registers):
                with m.Case(index):
                    self._serve(m, register.access, getattr(self, register.name))
        return m

    def _serve(self, m: Module, access: Access, port: Any) -> None:
        bus = self.bus
        reads, writes = begins(bus) & ~bus.write[0], begins(bus) & bus.write[0]
        if access is Access.READ:
            m.d.sync += bus.result.eq(port)
        elif access is Access.READ_WRITE:
            m.d.sync += bus.result.eq(port.value)
            m.d.comb += port.written.valid.eq(writes)
        elif access is Access.POP:
            m.d.comb += port.ready.eq(reads)
            m.d.sync += [bus.result.eq(port.payload), bus.done.eq(reads & port.valid)]
        elif access is Access.PUSH:
            m.d.comb += port.valid.eq(writes)
            m.d.sync += bus.done.eq(writes & port.ready)
        else:
            with m.If(writes):
                m.d.sync += Value.cast(port).eq(bus.data)


def _port(register: Register) -> wiring.Member:
    shape = data.StructLayout(dict.fromkeys(register.flags, 1)) if register.flags else register.bits
    if register.access is Access.READ_WRITE:
        return Out(wiring.Signature({"value": In(shape), "written": Out(probe(shape))}))
    flow = In if register.access in (Access.READ, Access.POP) else Out
    return flow(stream.Signature(shape) if register.access in (Access.PUSH, Access.POP) else shape)
