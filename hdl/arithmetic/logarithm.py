"""The binary logarithm."""

from bisect import bisect_left
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...golden.arithmetic import LOG_TABLE
from ...golden.formats import LOG_FRACTION, LOG_TABLE_BITS
from ..streams.payloads import record
from ..streams.pipeline import Pipeline

_SHIFTS_PER_STAGE = 3


class Logarithm(wiring.Component):
    """`golden.arithmetic.log2` of an unsigned value; for zero, the flag `zero` instead.

    The value is shifted left until its leading one is at the top. The shifts give the whole part,
    and the bits after the one look up the fraction.

    Latency for 33 to 64 bits: 3 clocks pipelined, else 1 more than `width`.
    """

    def __init__(self, *, width: int, pipelined: bool = True, tag: ShapeLike = 0) -> None:
        if width <= LOG_TABLE_BITS:
            raise ValueError(f"width must be over {LOG_TABLE_BITS}, not {width}")
        self._pipelined = pipelined
        super().__init__(
            {
                "i": In(record(data=width, tag=tag)),
                "o": Out(record(data=LOG_FRACTION + ceil_log2(width), zero=1, tag=tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._pipelined)
        value, exponent = (self._by_halves if self._pipelined else self._bit_by_bit)(pipe)

        index = value[-1 - LOG_TABLE_BITS : -1]
        # Yosys 0.71 corrupts an iCE40 ROM that is narrower than the block RAM's port. So the ROM
        # is exactly a byte wide; the table only rises, so its top bits are a few comparisons.
        m.submodules.table = table = memory.Memory(
            shape=8, depth=len(LOG_TABLE), init=[entry & 0xFF for entry in LOG_TABLE]
        )
        lookup = table.read_port()
        m.d.comb += [lookup.addr.eq(index), lookup.en.eq(pipe.enable)]
        top = Signal(LOG_FRACTION - 8)
        for bits in range(1, 1 << len(top)):
            with m.If(index >= bisect_left(LOG_TABLE, bits << 8)):
                m.d.comb += top.eq(bits)

        rest, zero = pipe.carry(Cat(top, exponent), "upper"), pipe.carry(~value[-1], "zero")
        pipe.clock()
        pipe.finish(data=Cat(lookup.data, rest), zero=zero)
        return m

    def _by_halves(self, pipe: Pipeline) -> tuple[Value, Value]:
        """A binary search: shift by 32 if the top 32 bits are zero, then by 16, and so on."""
        value, shifts = self.i.p.data, Cat()
        width = len(value)
        for done, power in enumerate(reversed(range(ceil_log2(width))), start=1):
            empty, shifted = Signal(name=f"empty{power}"), Signal(width, name=f"shifted{power}")
            pipe.m.d.comb += [
                empty.eq(value[-(1 << power) :] == 0),
                shifted.eq(Mux(empty, value.shift_left(1 << power), value)),
            ]
            value, shifts = shifted, Cat(empty, shifts)
            if done % _SHIFTS_PER_STAGE == 0 or power == 0:
                value, shifts = pipe.stage(value=value, shifts=shifts)
        return value, (width - 1 - shifts)[: len(shifts)]

    def _bit_by_bit(self, pipe: Pipeline) -> tuple[Value, Value]:
        width = len(self.i.p.data)
        value = Signal(width, reset_less=True)
        exponent = Signal(range(width), reset_less=True)
        with pipe.loop(width - 2, (value, self.i.p.data), (exponent, width - 1)):
            with pipe.m.If(~value[-1]):
                pipe.m.d.sync += [value.eq(value << 1), exponent.eq(exponent - 1)]
        return value, exponent
