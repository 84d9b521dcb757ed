"""The low-pass and high-pass filters, as sums of products."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Range
from ..arithmetic.accumulator import Accumulator
from ..arithmetic.adder_graph import adder_graph
from ..arithmetic.adders import Term, chain, chosen_multiple, tree
from ..arithmetic.products import dsp_terms, registered
from ..design import Design
from ..streams.multiplexer import select
from ..streams.payloads import packet, record, transfer
from ..streams.pipeline import Pipeline
from ..streams.plumbing import feed


class Convolution(wiring.Component):
    """One approximation and one detail, each Σ tap[t] · x[t] rounded to nearest.

    A beat brings `lanes` of the x, so an output takes taps / lanes beats, numbered by `step`.
    Pipelined, it takes a beat in every clock. With a lane for every tap, shifts and adds in a tree
    are one graph that both filters share.
    """

    def __init__(self, design: Design, *, tag: ShapeLike = 0) -> None:
        self._design = design
        formats = design.formats
        self._steps = formats.taps // design.lanes
        value = signed(formats.approximation.bits)
        super().__init__(
            {
                "i": In(
                    record(
                        data=data.ArrayLayout(value, design.lanes), step=range(self._steps), tag=tag
                    )
                ),
                "o": Out(record(approximation=value, detail=signed(formats.detail.bits), tag=tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design, formats = self._design, self._design.formats
        tag = self.i.p.tag.shape()
        # A partial sum may wrap: the whole is known to fit, so the wraps cancel.
        width = max(
            formats.approximation.bits + formats.tap_fraction,
            formats.detail.bits + formats.detail_shift,
        )
        pair = data.StructLayout({"low": signed(width), "high": signed(width)})
        halves = {"low": 1 << formats.tap_fraction - 1, "high": 1 << formats.detail_shift - 1}

        sums = packet(pair, tag=tag).create()
        if self._takes_two_passes():
            self._in_two_passes(m, sums)
        else:
            pipe = Pipeline(m, self.i, sums, pipelined=design.pipelined)
            totals = _pair(m, pair, self._sums(pipe, halves, width))
            pipe.finish(data=totals, last=pipe.aligned(self.i.p.step == self._steps - 1))

        if self._steps > 1:
            m.submodules.accumulator = accumulator = Accumulator(
                pair, pair, back_to_back=design.pipelined, tag=tag, start=halves
            )
            feed(m, sums, accumulator.i)
            sums = accumulator.o
        feed(
            m,
            sums,
            self.o,
            approximation=sums.p.data.low[formats.tap_fraction :][: formats.approximation.bits],
            detail=sums.p.data.high[formats.detail_shift :][: formats.detail.bits],
        )
        return m

    def _takes_two_passes(self) -> bool:
        """Whether a DSP block lacks several bits of a value, and has room to shift the tap."""
        design, formats = self._design, self._design.formats
        spare = formats.approximation.bits - design.dsp_bits
        taps = (*formats.low_pass, *formats.high_pass)
        sequential = design.lanes == 1 and not design.pipelined and design.multipliers == "dsp"
        return sequential and 1 < spare <= design.dsp_bits - Range(min(taps), max(taps)).bits

    def _in_two_passes(self, m: Module, sums: stream.Interface) -> None:
        """Multiply a value's low bits by the tap, and then its high bits by the tap shifted up."""
        i, formats = self.i, self._design.formats
        (value,), spare = i.p.data, formats.approximation.bits - self._design.dsp_bits
        high = Signal()
        passes = packet(signed(self._design.dsp_bits), tag=i.p.tag.shape()).create()
        m.d.comb += [
            passes.p.data.eq(Mux(high, value.shift_right(spare), value[:spare])),
            passes.p.last.eq(high & (i.p.step == self._steps - 1)),
            passes.p.tag.eq(i.p.tag),
            passes.valid.eq(i.valid),
            i.ready.eq(passes.ready & high),
        ]
        with m.If(transfer(passes)):
            m.d.sync += high.eq(~high)

        pipe = Pipeline(m, passes, sums, pipelined=True)
        products = []
        for taps in (formats.low_pass, formats.high_pass):
            tap = Signal.like(passes.p.data)
            factors = [Const(t << shift) for t in taps for shift in (0, spare)]
            m.d.comb += tap.eq(select(Cat(high, i.p.step), factors))
            products.append(pipe.register(passes.p.data * tap, "product"))
        pipe.clock()
        pipe.finish(data=_pair(m, sums.p.data.shape(), products))

    def _sums(self, pipe: Pipeline, halves: dict[str, int], width: int) -> list[Value]:
        """For each filter, the sum of this beat's products, and of its half if that is all."""
        design, lanes = self._design, self._design.lanes
        if self._steps == 1 and (design.multipliers, design.adders) == ("shift-add", "tree"):
            return adder_graph(design.formats).build(pipe, list(self.i.p.data))
        products = [
            self._product(pipe.m, self.i.p.data[lane], taps[lane::lanes])
            for taps in (design.formats.low_pass, design.formats.high_pass)
            for lane in range(lanes)
        ]
        if design.multipliers == "dsp":
            products = registered(pipe, products)
        if self._steps == 1:  # Otherwise the accumulator starts from the half.
            for number, half in enumerate(halves.values()):
                products[number * lanes].append(Term(Const(1), half.bit_length() - 1))
        if design.adders == "tree":
            filters = products[:lanes], products[lanes:]
            return tree(pipe, [[term for terms in own for term in terms] for own in filters], width)
        values = tree(pipe, products, width)
        return chain(pipe, [values[:lanes], values[lanes:]], width)

    def _product(self, m: Module, value: Value, taps: tuple[int, ...]) -> list[Term]:
        """Terms for one lane of one filter, which meets a different one of `taps` at each step."""
        if self._design.multipliers == "shift-add":
            return chosen_multiple(value, taps, self.i.p.step)
        tap = Signal(signed(Range(min(taps), max(taps)).bits))
        m.d.comb += tap.eq(Array(taps)[self.i.p.step])
        return dsp_terms(value, tap, self._design)


def _pair(m: Module, layout: data.StructLayout, sums: list[Value]) -> Value:
    """Both filters' sums, wrapped to the layout's width."""
    pair = Signal(layout)
    m.d.comb += [pair.low.eq(sums[0]), pair.high.eq(sums[1])]
    return pair
