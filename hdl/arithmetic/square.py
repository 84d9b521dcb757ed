"""The square of each value in a stream."""

from typing import Any

from amaranth import Cat, Module, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Range
from ..design import Design
from ..streams.payloads import packet, shape_of
from ..streams.pipeline import Pipeline
from .products import square


def powers(values: Range, count: int = 1) -> data.StructLayout:
    """Room for the sum of `count` such values and for the sum of their squares."""
    largest = max(values.low**2, values.high**2)
    return data.StructLayout(
        {"first": signed(values.times(count).bits), "second": shape_of(Range(0, largest * count))}
    )


class Square(wiring.Component):
    """Gives each value, as `first`, beside its square, as `second`.

    Latency: 1 clock if the value fits a DSP block, else 2; serial, 1 more than it has bits.
    """

    def __init__(self, values: Range, design: Design, *, tag: ShapeLike = 0) -> None:
        self._design = design
        super().__init__(
            {
                "i": In(packet(signed(values.bits), tag=tag)),
                "o": Out(packet(powers(values), tag=tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._design.pipelined)
        second = square(pipe, self.i.p.data, self._design)
        second = pipe.narrowed(second, self.o.p.data.second.shape(), "a square")
        pipe.finish(data=Cat(pipe.aligned(self.i.p.data), second))
        return m
