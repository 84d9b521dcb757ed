"""Sums over several interleaved packets, kept in LUT RAM around one adder."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.adders import add_gated
from ..streams.payloads import packet, record, transfer
from ..streams.pipeline import Pipeline


class LevelSums(wiring.Component):
    """Adds up `first` and `second` over each level's packet. The `tag` of a beat is its level.

    The levels' beats may be interleaved in any way, and the totals leave in the order of the
    levels. `second` is long, so its upper half is added a clock after its lower half.

    Latency: 3 clocks after a level's last beat. Throughput: a beat in every clock.
    """

    def __init__(self, terms: data.StructLayout, totals: data.StructLayout, *, levels: int) -> None:
        self._levels = levels
        super().__init__({"i": In(packet(terms, tag=range(levels))), "o": Out(record(data=totals))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, level = self.i, self.o, self.i.p.tag
        # By level: a packet has begun; its last beat is in; its totals are ready to leave.
        begun, ended, ready = (
            Signal(self._levels, name=name) for name in ("begun", "ended", "ready")
        )

        # Only a last beat can find no room, and it waits here, so the adders never stall.
        beats = stream.Signature(i.payload.shape()).create(path=("beats",))
        m.d.comb += [
            i.ready.eq(~(i.p.last & ended.bit_select(level, 1))),
            beats.payload.eq(i.payload),
            beats.valid.eq(transfer(i)),
        ]
        with m.If(transfer(i)):
            m.d.sync += begun.bit_select(level, 1).eq(~i.p.last)
            with m.If(i.p.last):
                m.d.sync += ended.bit_select(level, 1).eq(1)
        sums = self._running_sums(m, beats, begun.bit_select(level, 1))

        m.submodules.totals = totals = self._memory(o.p.data.shape().size)
        write, read = totals.write_port(), totals.read_port(domain="comb")
        turn = Signal(range(self._levels))
        m.d.comb += [
            write.addr.eq(sums.p.tag),
            write.data.eq(sums.p.data),
            write.en.eq(sums.valid & sums.p.last),
            read.addr.eq(turn),
            o.p.data.eq(read.data),
            o.valid.eq(ready.bit_select(turn, 1)),
        ]
        with m.If(write.en):
            m.d.sync += ready.bit_select(sums.p.tag, 1).eq(1)
        with m.If(transfer(o)):
            m.d.sync += [flags.bit_select(turn, 1).eq(0) for flags in (ended, ready)]
            m.d.sync += turn.eq(Mux(turn == self._levels - 1, 0, turn + 1))
        return m

    def _running_sums(self, m: Module, beats: stream.Interface, begun: Value) -> stream.Interface:
        """For each beat, its level's sums so far."""
        totals = self.o.p.data.shape()
        sums = packet(totals, tag=range(self._levels)).create(path=("sums",))
        m.d.comb += sums.ready.eq(1)
        pipe = Pipeline(m, beats, sums, pipelined=True)
        terms, level = beats.p.data, beats.p.tag
        first_bits, second_bits = (totals[name].width for name in ("first", "second"))
        split = min(second_bits // 2, len(terms.second))

        before = pipe.register(level, "level")
        again = before == level

        def add(name: str, term: Value, bits: int, carry: Value) -> Signal:
            """The sum of `bits` bits, with the carry out of them on top.

            A sum is written to the memory only as the next beat passes. If that beat is of the same
            level, it takes the sum from the register instead.
            """
            m.submodules[name] = store = self._memory(bits)
            write, read = store.write_port(), store.read_port(domain="comb")
            so_far = Mux(again, write.data, read.data) & begun.replicate(bits)
            total = pipe.register(add_gated(term, so_far, carry)[: bits + 1], name)
            m.d.comb += [
                read.addr.eq(level),
                write.addr.eq(before),
                write.data.eq(total),
                write.en.eq(pipe.enable),
            ]
            return total

        first = add("first", terms.first, first_bits, Const(0))
        low = add("low", terms.second[:split], split, Const(0))
        upper, again, begun = pipe.stage(upper=terms.second[split:], again=again, begun=begun)

        level, before = before, pipe.register(before, "level")
        high = add("high", upper, second_bits - split, low[-1])
        lower = pipe.carry(Cat(first[:-1], low[:-1]), "lower")
        pipe.clock()
        pipe.finish(data=Cat(lower, high[:-1]), tag=before)
        return sums

    def _memory(self, bits: int) -> memory.Memory:
        # Yosys builds a shallower memory from flip-flops and a multiplexer, which takes more LUTs.
        return memory.Memory(shape=bits, depth=max(16, self._levels), init=[])
