"""The linear discriminant of `fractal-lda`."""

from typing import Any

from amaranth import Module, Mux, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import FORMATS
from ...golden.methods.fractal_lda import SHIFT, FractalLda
from ..arithmetic.clamp import clamp_signed
from ..arithmetic.multiply_accumulate import MultiplyAccumulate
from ..coefficients.table import WRITE, Contents, TableId, table
from ..streams.payloads import record, transfer
from ..streams.pipeline import Pipeline
from .network import SCORE

_ROWS = len(FORMATS.words) + 1


def discriminant_table(classifier: FractalLda | None) -> Contents:
    """A weight for each of the accelerator's words, and then the bias."""
    rows = [0] * _ROWS
    if classifier:
        for column, weight in zip(classifier.columns, classifier.weights.tolist(), strict=True):
            rows[column] = weight
        rows[-1] = classifier.bias
    return Contents.of(TableId.DISCRIMINANT, signed(32), rows)


class Discriminant(wiring.Component):
    """`golden.methods.fractal_lda.FractalLda`'s score of each window's words.

    Its products have 64 bits, which would take four DSP blocks, so it shifts and adds: 33 clocks
    a word. If `loadable`, `write` can replace the weights.
    """

    i: In(record(data=signed(32)))
    o: Out(record(data=SCORE))
    write: In(WRITE)

    def __init__(self, classifier: FractalLda | None, *, loadable: bool = False) -> None:
        self._weights, self._loadable = discriminant_table(classifier), loadable
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        weights = table(m, self._weights, self.write, _ROWS if self._loadable else None)
        m.submodules.multiplier = multiplier = MultiplyAccumulate(
            a_bits=32, b_bits=32, total_bits=64, pipelined=False
        )
        terms, is_bias = multiplier.i, weights.p.last
        m.d.comb += [
            terms.valid.eq(weights.valid & (self.i.valid | is_bias)),
            terms.p.a.eq(Mux(is_bias, 1 << SHIFT, self.i.p.data)),
            terms.p.b.eq(weights.p.data),
            terms.p.last.eq(is_bias),
            weights.ready.eq(transfer(terms)),
            self.i.ready.eq(terms.ready & weights.valid & ~is_bias),
        ]
        pipe = Pipeline(m, multiplier.o, self.o, pipelined=False)
        total = multiplier.o.p.data.shift_right(SHIFT)
        pipe.finish(data=pipe.stage(score=clamp_signed(total, SCORE.width))[0])
        return m
