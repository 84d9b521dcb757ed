"""The derived-feature unit: a small program on one multiplier."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.multiply_accumulate import MultiplyAccumulate
from ..coefficients.capacity import Capacity
from ..coefficients.table import WRITE, table
from ..streams.payloads import record, transfer
from ..streams.plumbing import buffered, feed, queue, unstalled
from .compiler import compile_program
from .functions import Functions
from .instructions import A_BITS, B_BITS, FEATURE, STORED, TOTAL_BITS, Function
from .sequencer import IN_FLIGHT, Sequencer


class DerivedFeatures(wiring.Component):
    """The features `names` of `golden.methods.default.catalogue`, from the accelerator's `words`
    and the values of `Motion`.

        program ─┐
        words ───┼─ sequencer ─ multiply-accumulate ─ functions ─┬─ o
        motion ──┘      └──────────── stored results ────────────┘

    They leave in the order of `outputs`, which is the order in which they can be known. With a
    `capacity`, `write` can load another program. Without, only the functions in use are built.
    """

    words: In(record(data=signed(A_BITS)))
    motion: In(record(data=signed(A_BITS)))
    o: Out(record(data=FEATURE))
    write: In(WRITE)

    def __init__(
        self, names: Sequence[str], *, pipelined: bool = True, capacity: Capacity | None = None
    ) -> None:
        self._program = compile_program(tuple(names))
        self._pipelined, self._capacity = pipelined, capacity
        self.outputs = self._program.outputs
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        program, pipelined, capacity = self._program, self._pipelined, self._capacity

        code = table(m, program.contents, self.write, capacity.instructions if capacity else None)
        m.submodules.sequencer = sequencer = Sequencer(
            stored=STORED if capacity else program.stored, pipelined=pipelined
        )
        m.submodules.multiplier = multiplier = MultiplyAccumulate(
            a_bits=A_BITS, b_bits=B_BITS, total_bits=TOTAL_BITS, pipelined=pipelined, tag=1
        )
        m.submodules.functions = functions = Functions(
            list(Function) if capacity else program.functions, pipelined=pipelined
        )

        # Pipelined, the queue has room for every result in flight, so nothing before it stalls.
        def outlet(name: str, source: stream.Interface) -> stream.Interface:
            return unstalled(m, name, source) if pipelined else source

        feed(m, buffered(m, code) if pipelined else code, sequencer.i)
        feed(m, self.words, sequencer.words)
        feed(m, self.motion, sequencer.motion)
        feed(m, outlet("factors", sequencer.o), multiplier.i)
        feed(m, outlet("totals", multiplier.o), functions.i)
        results = queue(m, "results", functions.o, IN_FLIGHT if pipelined else 0, quick=True)

        emitted, value = results.p.tag, results.p.data
        feed(m, results, self.o, when=emitted, data=value[: FEATURE.width])
        m.d.comb += [
            functions.function.eq(sequencer.function),
            sequencer.store.valid.eq(results.valid & ~emitted),
            sequencer.store.payload.eq(value),
            sequencer.retired.eq(transfer(results)),
        ]
        return m
