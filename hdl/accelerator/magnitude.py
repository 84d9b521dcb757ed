"""The length of the acceleration vector."""

from typing import Any

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import FULL_SCALE, Range
from ..arithmetic.accumulator import Accumulator
from ..arithmetic.square import Square
from ..arithmetic.square_root import SquareRoot
from ..design import Design
from ..streams.payloads import AXIS, SATURATED, packet, probe, shape_of
from ..streams.pipeline import Pipeline
from ..streams.plumbing import Serialiser, feed, watch

SQUARES = shape_of(Range(0, 3 * FULL_SCALE**2))


class Magnitude(wiring.Component):
    """⌊√(x² + y² + z²)⌋ with `magnitude_fraction` bits below one count, for axes within ±16 g.

    Pipelined, it takes a sample in every clock. `squares` shows each x² + y² + z² on its way.
    With serial squares, `axes` shows x, y and z in turn.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                "i": In(packet(SATURATED)),
                "o": Out(packet(shape_of(design.formats.magnitude))),
                "squares": Out(probe(SQUARES)),
                "axes": Out(probe(shape_of(AXIS))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design = self._design
        m.submodules.root = root = SquareRoot(
            width=SQUARES.width,
            fraction=design.formats.magnitude_fraction,
            pipelined=design.pipelined,
        )
        (self._in_turn if design.squares == "serial" else self._at_once)(m, root.i)
        feed(m, root.o, self.o)
        watch(m, root.i, self.squares, root.i.p.data)
        return m

    def _at_once(self, m: Module, sums: stream.Interface) -> None:
        pipe = Pipeline(m, self.i, sums, pipelined=self._design.pipelined)
        sample = self.i.p.data
        x2, y2, z2 = pipe.stage(**{f"{axis}2_": sample[axis] * sample[axis] for axis in "xyz"})
        partial = x2 + y2
        if pipe.pipelined:
            partial, z2 = pipe.stage(partial=partial[: SQUARES.width], z2_=z2)
        pipe.finish(data=pipe.stage(total=(partial + z2)[: SQUARES.width])[0])

    def _in_turn(self, m: Module, sums: stream.Interface) -> None:
        """One squarer serves the three axes. The tag carries the window's `last`."""
        m.submodules.axes = axes = Serialiser(shape_of(AXIS), count=3, buffered=False, tag=1)
        m.submodules.square = square = Square(AXIS, self._design, tag=1)
        layout = data.StructLayout({"square": SQUARES})
        m.submodules.total = total = Accumulator(layout, layout, back_to_back=False, tag=1)
        feed(m, self.i, axes.i, tag=self.i.p.last)
        feed(m, axes.o, square.i)
        watch(m, axes.o, self.axes, axes.o.p.data)
        feed(m, square.o, total.i, data=square.o.p.data.second)
        feed(m, total.o, sums, last=total.o.p.tag)
