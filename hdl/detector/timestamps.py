"""From a window's mark, in ticks of 32 Hz, to the sensor's sample at its impact."""

from typing import Any

from amaranth import Array, Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...golden.decimator import DECIMATION
from ...golden.formats import WINDOW
from ..front_end.windower import MARK
from ..streams.payloads import record
from ..streams.pipeline import Pipeline


class Timestamper(wiring.Component):
    """`golden.detector.nearest_sample` of each mark's impact.

    It counts back from `newest`, the number of the sensor's sample that completed the window,
    which must hold still until the result is taken. So it wraps when the sensor's count does.

    It adds one term in each clock, since a `*` would take a DSP block. Latency: 4 clocks.
    """

    i: In(stream.Signature(MARK))
    newest: In(32)
    o: Out(record(impact=32, peak=range(WINDOW)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        up, down, delay = DECIMATION.up, DECIMATION.down, DECIMATION.delay
        mark, shift = self.i.payload, exact_log2(up)
        pipe = Pipeline(m, self.i, self.o, pipelined=False)

        # In the decimator's fine ticks, `up` to a sample, tick k is completed at down·k + delay.
        # That is `phase` of them after the newest sample, and the impact is at down·(start + peak).
        span = down * (WINDOW - 1) + delay
        bits = span.bit_length() + 1
        phases = [(down * start + span) % up for start in range(up)]
        back = Value.cast(Array(phase + up // 2 - span for phase in phases)[mark.start[:shift]])
        for power in range(down.bit_length()):
            if (down >> power) & 1:
                back = pipe.stage(back=(back + mark.peak.shift_left(power))[:bits].as_signed())[0]
        pipe.finish(impact=pipe.stage(impact=(self.newest + back.shift_right(shift))[:32])[0])
        return m
