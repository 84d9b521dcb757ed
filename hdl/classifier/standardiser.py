"""From derived features to the network's inputs."""

from collections.abc import Iterable
from typing import Any

from amaranth import Module, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.methods.default import GAIN_SHIFT, INPUT_LIMIT, LIMIT
from ..arithmetic.clamp import clamp_symmetric
from ..coefficients.capacity import Capacity
from ..coefficients.table import WRITE, Contents, TableId, table
from ..features.instructions import FEATURE
from ..streams.payloads import packet, record
from ..streams.pipeline import Pipeline
from ..streams.plumbing import buffered, join

SCALE = data.StructLayout({"inverted_centre": signed(16), "gain": signed(16)})
"""The centre is kept as its subtracter needs it."""


def scale_table(centres: Iterable[int], gains: Iterable[int]) -> Contents:
    rows = [
        {"inverted_centre": ~int(c), "gain": int(g)} for c, g in zip(centres, gains, strict=True)
    ]
    return Contents.of(TableId.SCALES, SCALE, rows)


class Standardiser(wiring.Component):
    """clamp(clamp(f - centre) · gain >> GAIN_SHIFT), as `golden.methods.default.Network` has it.

    Each feature takes the next of `centres` and `gains`, and the last ends the packet. With a
    `capacity`, `write` can replace them.

    Latency: 4 clocks. Pipelined, it takes a feature in every clock.
    """

    i: In(record(data=FEATURE))
    o: Out(packet(signed(16)))
    write: In(WRITE)

    def __init__(
        self,
        centres: Iterable[int],
        gains: Iterable[int],
        *,
        pipelined: bool = True,
        capacity: Capacity | None = None,
    ) -> None:
        self._scales = scale_table(centres, gains)
        self._pipelined, self._depth = pipelined, capacity.width if capacity else None
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scales = table(m, self._scales, self.write, self._depth)
        if self._pipelined:
            scales = buffered(m, scales)
        pair = join(m, self.i, scales, last=scales.p.last)

        pipe = Pipeline(m, pair, self.o, pipelined=self._pipelined)
        feature, inverted = self.i.p.data, scales.p.data.inverted_centre
        (offset,) = pipe.stage(offset=feature + inverted + 1)
        (offset,) = pipe.stage(offset=clamp_symmetric(offset, LIMIT))
        (scaled,) = pipe.stage(scaled=offset * pipe.aligned(scales.p.data.gain))
        (value,) = pipe.stage(value=clamp_symmetric(scaled.shift_right(GAIN_SHIFT), INPUT_LIMIT))
        pipe.finish(data=value)
        return m
