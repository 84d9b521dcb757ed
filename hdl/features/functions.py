"""What is done with a finished sum: a shift, a root, a reciprocal or a logarithm."""

from collections.abc import Collection
from typing import Any

from amaranth import Module, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import LOG_FRACTION
from ...golden.methods.posture import RECIPROCAL_BITS
from ..arithmetic.logarithm import Logarithm
from ..arithmetic.reciprocal import Reciprocal
from ..arithmetic.square_root import SquareRoot
from ..streams.payloads import record
from ..streams.plumbing import unstalled
from .instructions import LOG_POINT, PROJECT_SHIFT, RESULT_BITS, SCALE_SHIFT, TOTAL_BITS, Function

_ROOTS = (Function.ROOT, Function.QUARTER_ROOT, Function.RECIPROCAL_ROOT)
_RADICAND_BITS = 32
"""The square of a step between two means at opposite corners of full scale."""
_LENGTH_BITS = 15
_LOG_BITS = 34
"""A segment's spread at full scale."""


class Functions(wiring.Component):
    """Applies `function` to each total. Only those in `built` exist.

    `function` may change only when no total is inside. Pipelined, `o` must never be stalled.
    """

    i: In(record(data=signed(TOTAL_BITS), tag=1))
    function: In(Function)
    o: Out(record(data=signed(RESULT_BITS), tag=1))

    def __init__(self, built: Collection[Function], *, pipelined: bool) -> None:
        self._built, self._pipelined = built, pipelined
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, total, pipelined = self.i, self.i.p.data, self._pipelined

        def send(source: stream.Interface, sink: stream.Interface, *functions: Function) -> None:
            with m.If(self.function.as_value().matches(*functions)):
                m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]

        def outlet(name: str, source: stream.Interface) -> stream.Interface:
            return unstalled(m, name, source) if pipelined else source

        results: dict[Function, tuple[stream.Interface, Value, Value | int]] = {
            Function.SCALE: (i, total.shift_right(SCALE_SHIFT), i.p.tag),
            Function.PROJECT: (i, total.shift_right(PROJECT_SHIFT), i.p.tag),
        }
        if any(function in self._built for function in _ROOTS):
            m.submodules.root = root = SquareRoot(width=_RADICAND_BITS, pipelined=pipelined)
            m.d.comb += [root.i.p.data.eq(total), root.i.p.last.eq(i.p.tag)]
            send(i, root.i, *_ROOTS)
            roots = outlet("root", root.o)
            results[Function.ROOT] = (roots, roots.p.data, roots.p.last)
            results[Function.QUARTER_ROOT] = (roots, roots.p.data >> 2, roots.p.last)
        if Function.RECIPROCAL_ROOT in self._built:
            reciprocal = Reciprocal(width=_LENGTH_BITS, fraction=RECIPROCAL_BITS)
            m.submodules.reciprocal = reciprocal
            m.d.comb += reciprocal.i.p.data.eq(roots.p.data)
            send(roots, reciprocal.i, Function.RECIPROCAL_ROOT)
            results[Function.RECIPROCAL_ROOT] = (reciprocal.o, reciprocal.o.p.data, 0)
        if Function.LOG in self._built:
            m.submodules.logarithm = log = Logarithm(width=_LOG_BITS, pipelined=pipelined, tag=1)
            m.d.comb += [log.i.p.data.eq(total), log.i.p.tag.eq(i.p.tag)]
            send(i, log.i, Function.LOG)
            logs = outlet("logarithm", log.o)
            results[Function.LOG] = (logs, logs.p.data - (LOG_POINT << LOG_FRACTION), logs.p.tag)

        for function, (source, value, tag) in results.items():
            if function in self._built:
                send(source, self.o, function)
                with m.If(self.function == function):
                    m.d.comb += [self.o.p.data.eq(value), self.o.p.tag.eq(tag)]
        return m
