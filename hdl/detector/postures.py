"""The wearer's posture in each block of the sensor stream, compared with earlier ones."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.outcome import (
    BEFORE_AGE,
    BLOCK,
    FIRST_AGE,
    HISTORY,
    KEPT_BITS,
    LANDED_AGE,
    MOVED,
    SHIFT,
    STEADY,
    STEPPING,
    STRIDE_BITS,
    UPRIGHT,
)
from ..arithmetic.clamp import clamp_signed
from ..arithmetic.comparison import at_least
from ..arithmetic.products import folded_square
from ..enums import Enum
from ..streams.payloads import SAMPLE, record, transfer

_AXES = 3
_BEFORE, _LANDED = HISTORY, HISTORY + 1
"""The slots, after the history's, of the postures that the latest fall is judged by."""
_TOTAL_BITS = max(UPRIGHT, MOVED, (STEADY + STEPPING) << KEPT_BITS).bit_length()


class _Pass(Enum, shape=3):
    """Each goes over the three axes of one stored posture, and sums the squared differences."""

    SAMPLE = 0
    KEEP_BEFORE = 1
    KEEP_LANDED = 2
    TURN = 3
    BEFORE = 4
    LANDED = 5


class Postures(wiring.Component):
    """The three tests of `golden.outcome.Follower`, after each block of 128 samples.

    `block` numbers the present block, modulo the history's length. If `remember` is high at its
    end, the postures before a fall and on landing are first taken from the history. Nothing at a
    block's end begins while `hold` is high, and no sample is taken until the tests have been.

    One 9-bit squarer serves all. A kept sample takes 14 clocks, and a block's end 70 more. The
    squarer is a DSP block, or without `dsp` some logic, which spares a fast design a long wire.
    """

    i: In(stream.Signature(SAMPLE))
    o: Out(record(upright=1, walking=1, moved=1))
    block: Out(range(HISTORY))
    remember: In(1)
    hold: In(1)

    def __init__(self, *, dsp: bool = True) -> None:
        self._dsp = dsp
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, block = self.i, self.o, self.block
        m.submodules.history = history = memory.Memory(
            shape=signed(8), depth=4 * (HISTORY + 2), init=[], attrs={"no_rw_check": 1}
        )
        read, write = history.read_port(), history.write_port()

        # An axis takes four clocks: read, subtract, square, add. After z the total is judged.
        which, clock, running = Signal(_Pass), Signal(4), Signal()
        step, axis = clock[:2], clock[2:]
        adds, ends = step == 3, axis == _AXES
        index, wrapped = Signal(range(BLOCK)), Signal()
        sampling, kept = which == _Pass.SAMPLE, index[:STRIDE_BITS].all()

        m.d.comb += i.ready.eq(sampling & ~o.valid & (ends | ~kept))
        with m.If(running):
            m.d.sync += [clock.eq(Mux(ends, 0, clock + 1)), running.eq(~ends)]
        with m.Else():
            m.d.sync += running.eq(~o.valid & Mux(sampling, i.valid & kept, ~self.hold))
        with m.If(transfer(i)):
            m.d.sync += index.eq(index + 1)
        with m.If(ends & (index.all() | ~sampling)):
            m.d.sync += which.eq(Mux(which == _Pass.LANDED, 0, which.as_value() + 1))

        # The three sums go round past one adder, so that the present axis's is always first.
        sums = [Signal(signed(8 + KEPT_BITS), name=f"sum_{name}") for name in "xyz"]
        posture = sums[0].shift_right(KEPT_BITS)
        reading = i.payload.as_value().word_select(axis, 16).as_signed().shift_right(SHIFT)
        sample = Signal(signed(8))
        m.d.sync += sample.eq(Mux(sampling, clamp_signed(reading, 8), 0))
        with m.If(adds):
            m.d.sync += Cat(sums).eq(Cat(*sums[1:], sums[0] + sample))

        source, target = Signal(range(HISTORY + 2)), Signal(range(HISTORY + 2))
        m.d.comb += [source.eq((block - 1)[: len(block)]), target.eq(block)]
        m.d.comb += write.data.eq(posture)
        with m.Switch(which):
            for name, slot, age in [
                (_Pass.KEEP_BEFORE, _BEFORE, BEFORE_AGE),
                (_Pass.KEEP_LANDED, _LANDED, LANDED_AGE),
            ]:
                with m.Case(name):
                    # The stream's first posture stands in for those before it.
                    back = FIRST_AGE - age
                    earlier = Mux(wrapped | at_least(block, back), (block - back)[: len(block)], 0)
                    m.d.comb += [source.eq(earlier), target.eq(slot), write.data.eq(read.data)]
                    m.d.comb += write.en.eq(adds & self.remember)
            with m.Case(_Pass.TURN):
                m.d.comb += write.en.eq(adds)
            with m.Case(_Pass.BEFORE):
                m.d.comb += source.eq(_BEFORE)
            with m.Case(_Pass.LANDED):
                m.d.comb += source.eq(_LANDED)
        m.d.comb += [read.addr.eq(Cat(axis, source)), write.addr.eq(Cat(axis, target))]

        # No test looks beyond the total's range, so its top bit only says that it went over.
        difference = Signal(signed(9), reset_less=True)
        square = Signal(16, reset_less=True)
        total, over = Signal(_TOTAL_BITS), Signal()
        m.d.sync += difference.eq(Mux(sampling, sample, posture) - read.data)
        m.d.sync += square.eq(difference * difference if self._dsp else folded_square(difference))
        with m.If(adds):
            added = total + square[:_TOTAL_BITS]
            m.d.sync += [total.eq(added), over.eq(over | added[-1] | square[_TOTAL_BITS:].any())]

        spread = Signal(_TOTAL_BITS - KEPT_BITS)
        with m.If(ends & (index.all() | ~sampling)):
            m.d.sync += [total.eq(0), over.eq(0)]
            with m.Switch(which):
                with m.Case(_Pass.SAMPLE):
                    m.d.sync += spread.eq(Mux(over, -1, total[KEPT_BITS:]))
                with m.Case(_Pass.TURN):
                    turn = total[: (STEADY - 1).bit_length()]
                    steady = ~over & ~at_least(total, STEADY)
                    m.d.sync += o.p.walking.eq(steady & (spread - turn >= STEPPING))
                with m.Case(_Pass.BEFORE):
                    m.d.sync += o.p.upright.eq(~over & ~at_least(total, UPRIGHT))
                with m.Case(_Pass.LANDED):
                    m.d.sync += [o.p.moved.eq(over | at_least(total, MOVED)), o.valid.eq(1)]
        with m.If(transfer(o)):
            m.d.sync += [o.valid.eq(0), Cat(sums).eq(0), block.eq(block + 1)]
            m.d.sync += wrapped.eq(wrapped | block.all())
        return m
