"""Running the program: from instructions to pairs of factors."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import packet, probe, record, transfer
from ..streams.pipeline import Pipeline
from .instructions import (
    A_BITS,
    B_BITS,
    INSTRUCTION,
    RESULT_BITS,
    Function,
    Opcode,
    Source,
    Term,
)

IN_FLIGHT = 15
"""The most results that may be unfinished when pipelined. It is one less than a power of two."""


class Sequencer(wiring.Component):
    """Fetches each instruction's operands, and keeps the results that are to be stored.

    The `tag` of a sum's last product is high if its result is to be emitted. `retired` must pulse
    for each result once it is stored or delivered.

    Pipelined, it issues an instruction in every clock, its latency is 3, and `o` must not stall.
    """

    def __init__(self, *, stored: int, pipelined: bool) -> None:
        self._stored, self._pipelined = stored, pipelined
        super().__init__(
            {
                "i": In(packet(INSTRUCTION)),
                "words": In(record(data=signed(A_BITS))),
                "motion": In(record(data=signed(A_BITS))),
                "o": Out(record(a=signed(A_BITS), b=signed(B_BITS), last=1, tag=1)),
                "function": Out(Function),
                "store": In(probe(signed(RESULT_BITS))),
                "retired": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, code = self.i, self.i.p.data
        m.submodules.results = results = memory.Memory(
            shape=signed(RESULT_BITS), depth=max(self._stored, 2), init=[], attrs={"no_rw_check": 1}
        )
        write = results.write_port()
        m.d.comb += [write.en.eq(self.store.valid), write.data.eq(self.store.payload)]

        issue = record(last=1, tag=1).create()
        pending = Signal(range(IN_FLIGHT + 1) if self._pipelined else 1)
        selects, room = code.opcode == Opcode.SELECT, ~pending.all()
        from_words, from_motion = code.source == Source.WORDS, code.source == Source.MOTION
        waits = (from_words & ~self.words.valid) | (from_motion & ~self.motion.valid)
        m.d.comb += [
            issue.valid.eq(i.valid & ~selects & room & ~waits),
            issue.p.last.eq(code.opcode != Opcode.ADD),
            issue.p.tag.eq(code.opcode == Opcode.EMIT),
            self.words.ready.eq(i.valid & from_words & room & issue.ready),
            self.motion.ready.eq(i.valid & from_motion & room & issue.ready),
            i.ready.eq(Mux(selects, pending == 0, transfer(issue))),
        ]
        begun = transfer(issue) & issue.p.last
        with m.If(begun != self.retired):
            m.d.sync += pending.eq(pending + Mux(begun, 1, -1))

        # A program's first SELECT also starts the stored results afresh.
        fresh = Signal(init=1)
        with m.If(write.en):
            m.d.sync += write.addr.eq(write.addr + 1)
        with m.If(i.valid & selects & (pending == 0)):
            m.d.sync += [self.function.eq(code.b), fresh.eq(0)]
            with m.If(fresh):
                m.d.sync += write.addr.eq(0)
        with m.If(transfer(i) & i.p.last):
            m.d.sync += fresh.eq(1)

        self._operands(Pipeline(m, issue, self.o, pipelined=self._pipelined), results)
        return m

    def _operands(self, pipe: Pipeline, results: memory.Memory) -> None:
        m, code = pipe.m, self.i.p.data
        read_a = read_b = results.read_port()
        if pipe.pipelined:
            read_b = results.read_port()
            m.d.comb += [read_a.addr.eq(code.a), read_b.addr.eq(code.b)]
        else:  # A second port would be a second copy of the memory, so B is read first.
            m.d.comb += read_a.addr.eq(Mux(pipe.enable, code.b, code.a))
        streamed = Signal(signed(A_BITS))
        with m.Switch(code.source):
            with m.Case(Source.WORDS):
                m.d.comb += streamed.eq(self.words.p.data)
            with m.Case(Source.MOTION):
                m.d.comb += streamed.eq(self.motion.p.data)
            with m.Default():
                m.d.comb += streamed.eq(1)
        a, constant = pipe.carry(streamed, "streamed"), pipe.carry(code.b, "constant")
        a_is_stored = pipe.carry(code.source == Source.STORED, "a_is_stored")
        b_is_stored = pipe.carry(code.term != Term.CONSTANT, "b_is_stored")
        negates = pipe.carry(code.term.as_value().matches(Term.MINUS_PRODUCT, Term.DISTANCE))
        squares = pipe.carry(code.term == Term.DISTANCE, "squares")
        pipe.clock()

        a = pipe.carry(Mux(a_is_stored, read_a.data, a), "a")
        b = Mux(b_is_stored, read_b.data[:B_BITS], constant)[:B_BITS] ^ negates.replicate(B_BITS)
        b, negates, squares = pipe.register(b, "b"), pipe.carry(negates), pipe.carry(squares)
        pipe.clock()

        # One adder gives b, -b or a - b.
        b = (Cat(1, Mux(squares, a[:B_BITS], 0)) + Cat(negates, b))[1:][:B_BITS].as_signed()
        a, b = pipe.carry(Mux(squares, b, a), "a"), pipe.carry(b, "b")
        pipe.clock()
        pipe.finish(a=a, b=b)
