"""The low-pass and high-pass filters, as sums of products."""

from typing import Any

from amaranth import Array, Const, Module, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Range
from ..arithmetic.accumulator import Accumulator
from ..arithmetic.adders import Term, chain, chosen_multiple, tree
from ..arithmetic.products import dsp_terms, registered
from ..design import Design
from ..streams.payloads import packet, record
from ..streams.pipeline import Pipeline
from ..streams.plumbing import feed


class Convolution(wiring.Component):
    """One approximation and one detail, each Σ tap[t] · x[t] rounded to nearest.

    A beat brings `lanes` of the x, so an output takes taps / lanes beats, numbered by `step`.
    Pipelined, it takes a beat in every clock.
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
        pipe = Pipeline(m, self.i, sums, pipelined=design.pipelined)
        # The half that rounds is one more term, unless an accumulator can start from it.
        extras = [
            [Term(Const(1), half.bit_length() - 1)] * (self._steps == 1) for half in halves.values()
        ]
        totals = Signal(pair)
        low, high = self._sums(pipe, extras, width)
        m.d.comb += [totals.low.eq(low), totals.high.eq(high)]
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

    def _sums(self, pipe: Pipeline, extras: list[list[Term]], width: int) -> list[Value]:
        """For each filter, the sum of this beat's products and of its `extras`."""
        design, lanes = self._design, self._design.lanes
        products = [
            self._product(pipe.m, self.i.p.data[lane], taps[lane::lanes])
            for taps in (design.formats.low_pass, design.formats.high_pass)
            for lane in range(lanes)
        ]
        if design.multipliers == "dsp":
            products = registered(pipe, products)
        for number, extra in enumerate(extras):
            products[number * lanes] += extra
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
