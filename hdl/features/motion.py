"""What the derived features need from a window's samples, beyond the accelerator's words."""

import operator
from typing import Any

from amaranth import Array, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import COUNT_BITS, FORMATS, FULL_SCALE, SEGMENT, WINDOW
from ...golden.methods.motion import SPREAD_FLOOR
from ...golden.methods.posture import FRACTION
from ...golden.windower import CENTRE
from ..accelerator.framer import saturate
from ..streams.payloads import SAMPLE, probe, record, transfer
from .descent import Descent

_SQUARE = range(3 * FULL_SCALE**2 + 1)
_FLOOR = SPREAD_FLOOR // SEGMENT
_EXTREMES = ("lowest_speed", "highest_speed", "lowest_height")
_SAMPLES = {
    **{f"energy{k}": SEGMENT * (k + 1) - 1 for k in range(WINDOW // SEGMENT)},
    **{f"centre_{axis}": CENTRE for axis in "xyz"},
    **dict.fromkeys(_EXTREMES, WINDOW - 1),
}
VALUES = dict(sorted(_SAMPLES.items(), key=lambda item: item[1]))
"""The block's outputs in order, each with the sample of the window that completes it."""


class Motion(wiring.Component):
    """Gives `VALUES` for each window: each segment's energy, which is Σ(x² + y² + z²) on top of
    its spread's floor; the centre sample, in the unit of a segment's mean; and the extremes of
    `Descent`.

    It is offered the same samples as the accelerator, and watches that block's `squares` and
    `magnitudes`, so it has no multiplier or root of its own. Those cannot be stalled. Instead, a
    sample that completes a value is not taken until the value is, so no value needs a queue.

    Throughput: a sample per clock between those.
    """

    i: In(record(data=SAMPLE))
    squares: In(probe(_SQUARE))
    magnitudes: In(probe(range(FORMATS.magnitude.high + 1)))
    o: Out(record(data=signed(32)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, names = self.i, self.o, list(VALUES)

        m.submodules.descent = descent = Descent()
        m.d.comb += descent.i.valid.eq(self.magnitudes.valid)
        m.d.comb += descent.i.payload.eq(self.magnitudes.payload >> FORMATS.magnitude_fraction)

        energy = Signal(range(SEGMENT * _SQUARE.stop + _FLOOR), init=_FLOOR)
        squared = Signal(range(SEGMENT + 1))
        with m.If(self.squares.valid):
            m.d.sync += [energy.eq(energy + self.squares.payload), squared.eq(squared + 1)]

        step, index = Signal(range(len(names))), Signal(range(WINDOW))
        before_due, holding = Signal.like(index, init=VALUES[names[0]] - 1), Signal()
        m.d.comb += i.ready.eq(~holding)
        with m.If(transfer(i)):
            m.d.sync += [index.eq(index + 1), holding.eq(index == before_due)]

        axis = Signal(signed(16))
        centre, known = saturate(axis) << (FRACTION - COUNT_BITS), Signal()
        m.d.comb += axis.eq(i.p.data.z)
        with m.Switch(step):
            for name in "xy":
                with m.Case(names.index(f"centre_{name}")):
                    m.d.comb += axis.eq(i.p.data[name])

        def offer(prefix: str) -> Any:
            return m.Case(*(n for n, name in enumerate(names) if name.startswith(prefix)))

        with m.Switch(step):
            with offer("centre"):
                m.d.comb += [o.p.data.eq(centre), known.eq(1)]
            for name in _EXTREMES:
                with offer(name):
                    m.d.comb += [o.p.data.eq(descent.o.p[name]), known.eq(descent.o.valid)]
            with m.Default():
                m.d.comb += [o.p.data.eq(energy), known.eq(squared[-1])]
                with m.If(transfer(o)):
                    m.d.sync += [energy.eq(_FLOOR), squared.eq(0)]

        final: Value = step == len(names) - 1
        m.d.comb += descent.o.ready.eq(transfer(o) & final)
        m.d.sync += o.valid.eq(i.valid & holding & known & ~transfer(o))
        with m.If(transfer(o)):
            due = list(VALUES.values())
            following = [*due[1:], due[0]]
            m.d.sync += [
                step.eq(Mux(final, 0, step + 1)),
                before_due.eq(Array(sample - 1 for sample in following)[step]),
                holding.eq(Array(map(operator.eq, due, following))[step]),
            ]
        return m
