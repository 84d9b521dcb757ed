"""The binary logarithm."""

from bisect import bisect_left
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...golden.arithmetic import LOG_TABLE
from ...golden.formats import LOG_FRACTION, LOG_TABLE_BITS
from ..streams.multiplexer import select
from ..streams.payloads import record
from ..streams.pipeline import Pipeline
from .comparison import at_least


class Logarithm(wiring.Component):
    """`golden.arithmetic.log2` of an unsigned value; for zero, the flag `zero` instead.

    The value is shifted left until its leading one is at the top. The shifts give the whole part,
    and the bits after the one look up the fraction.

    Latency for 33 to 64 bits: 5 clocks pipelined, else 1 more than `width`.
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
        value, exponent = (self._by_quarters if self._pipelined else self._bit_by_bit)(pipe)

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
            with m.If(at_least(index, bisect_left(LOG_TABLE, bits << 8))):
                m.d.comb += top.eq(bits)

        rest, zero = pipe.carry(Cat(top, exponent), "upper"), pipe.carry(~value[-1], "zero")
        pipe.clock()
        pipe.finish(data=Cat(lookup.data, rest), zero=zero)
        return m

    def _by_quarters(self, pipe: Pipeline) -> tuple[Value, Value]:
        """Keep the highest group of 16 bits that is not zero, then of 4, then of 1.

        The table's index may reach below the group, so those bits are kept with it.
        """
        value, below = self.i.p.data, LOG_TABLE_BITS
        places = ceil_log2(len(value))
        window, exponent = Cat(Const(0, below), value), Cat()
        for power in reversed(range(0, places, 2)):
            size = 1 << power
            starts = range(0, len(window) - below, size)
            group = Signal(2, name=f"group{power}")
            for number, start in enumerate(starts):
                with pipe.m.If(window[below + start :][:size].any()):
                    pipe.m.d.comb += group.eq(number)
            if size > 4:  # Testing so many bits takes a stage of its own.
                window, exponent, group = pipe.stage(window=window, exponent=exponent, group=group)
            kept = select(group, [window[start:][: below + size] for start in starts])
            window, exponent = pipe.stage(window=kept, exponent=Cat(group, exponent))
        return window, exponent[:places]

    def _bit_by_bit(self, pipe: Pipeline) -> tuple[Value, Value]:
        width = len(self.i.p.data)
        value = Signal(width, reset_less=True)
        exponent = Signal(range(width), reset_less=True)
        with pipe.loop(width - 2, (value, self.i.p.data), (exponent, width - 1)):
            with pipe.m.If(~value[-1]):
                pipe.m.d.sync += [value.eq(value << 1), exponent.eq(exponent - 1)]
        return value, exponent
