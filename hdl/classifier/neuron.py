"""The arithmetic of one neuron: a dot product over the lanes, then shift and bias."""

from collections.abc import Collection
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.methods.default import MAX_SHIFT
from ..streams.payloads import packet, probe
from ..streams.pipeline import Pipeline
from ..streams.plumbing import join

VALUE, WEIGHT, BIAS = signed(16), signed(8), signed(16)
_ADDERS_PER_STAGE = 2


class DotProduct(wiring.Component):
    """Σ values · weights over the rows of one neuron, of which `last` marks the last.

    Each lane has a multiplier, and a tree adds their products. `tag` passes through.

    Throughput: a row per clock. Latency: 3 clocks, and 1 more for each two levels of the tree.
    """

    def __init__(self, *, lanes: int, total_bits: int) -> None:
        values, weights = data.ArrayLayout(VALUE, lanes), data.ArrayLayout(WEIGHT, lanes)
        row = data.StructLayout({"values": values, "weights": weights, "last": 1, "tag": 1})
        total = data.StructLayout({"data": signed(total_bits), "tag": 1})
        super().__init__({"i": In(probe(row)), "o": Out(probe(total))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        row = self.i.payload
        flags = Cat(self.i.valid, row.last, row.tag)

        def stage(name: str, values: list[Value]) -> list[Value]:
            nonlocal flags
            later = Signal(len(flags), name=f"{name}_flags")
            registers = [Signal(v.shape(), name=name, reset_less=True) for v in values]
            m.d.sync += [later.eq(flags), *map(Signal.eq, registers, values)]
            flags = later
            return list(registers)

        factors = stage("factor", [*row["values"], *row.weights])
        lanes = len(factors) // 2
        terms = stage("product", [factors[n] * factors[lanes + n] for n in range(lanes)])
        while len(terms) > 1:
            for _ in range(_ADDERS_PER_STAGE):
                terms = [_sum(m, terms[n : n + 2]) for n in range(0, len(terms), 2)]
            terms = stage("partial", terms)

        valid, last, tag = flags
        total, fresh = Signal.like(self.o.payload.data, reset_less=True), Signal(init=1)
        with m.If(valid):
            m.d.sync += [total.eq(Mux(fresh, terms[0], total + terms[0])), fresh.eq(last)]
        ended = Signal()
        m.d.sync += [self.o.valid.eq(valid & last), ended.eq(tag)]
        m.d.comb += [self.o.payload.data.eq(total), self.o.payload.tag.eq(ended)]
        return m


def _sum(m: Module, terms: list[Value]) -> Value:
    """One adder. Left as an expression, the tree would become a slower carry-save array."""
    if len(terms) == 1:
        return terms[0]
    total = terms[0] + terms[1]
    node = Signal(total.shape(), attrs={"keep": 1})
    m.d.comb += node.eq(total)
    return node


class Activation(wiring.Component):
    """((total + half) >> shift) + bias, with the next of `biases` for each total.

    `shift` must hold still while totals are inside. If it can only be one of a few `shifts`, a
    multiplexer takes the barrel shifter's place.

    Latency: 2 clocks. Throughput: a total per clock.
    """

    def __init__(self, *, total_bits: int, shifts: Collection[int] | None = None) -> None:
        self._shifts = shifts
        super().__init__(
            {
                "i": In(packet(signed(total_bits))),
                "biases": In(packet(BIAS)),
                "shift": In(range(MAX_SHIFT + 1)),
                "o": Out(packet(signed(total_bits + 1))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pair = join(m, self.i, self.biases, last=self.i.p.last)
        pipe = Pipeline(m, pair, self.o, pipelined=True)

        # One bit below the point is kept. As the carry into the bias's adder, it rounds.
        doubled = self.i.p.data.shift_left(1)
        if self._shifts is None:
            shifted = doubled >> self.shift
        else:
            lowest, *others = sorted(self._shifts)
            shifted = doubled.shift_right(lowest)
            for shift in others:
                shifted = Mux(self.shift == shift, doubled.shift_right(shift), shifted)
        shifted, bias = pipe.stage(shifted=shifted, bias=self.biases.p.data)
        (output,) = pipe.stage(output=(shifted + Cat(1, bias).as_signed()).shift_right(1))
        pipe.finish(data=output)
        return m
