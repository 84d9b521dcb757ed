"""Chooses where samples come from, and gives each to both the front end and the CPU."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..streams.payloads import SAMPLE, transfer

QUEUE_DEPTH = 256
BATCH_BITS = 3


class SampleRouter(wiring.Component):
    """Passes on the sensor's samples or, with `use_injected`, one `injected` for each `inject`.

    Every sample is queued for the CPU, which may fall `QUEUE_DEPTH` behind. With `windows` it also
    goes to `front_end`. A stall on either side reaches the source, so nothing is dropped here.
    A sample has `axes` values of 16 bits, of which the front end takes the first three. `batch` is
    high when at least 2**BATCH_BITS samples wait for the CPU.
    """

    def __init__(self, *, axes: int = 3) -> None:
        self._bits = bits = 16 * axes
        super().__init__(
            {
                "sensor": In(stream.Signature(bits)),
                "injected": In(bits),
                "inject": In(1),
                "injecting": Out(1),
                "enable": In(1),
                "use_injected": In(1),
                "windows": In(1),
                "front_end": Out(stream.Signature(SAMPLE)),
                "cpu": Out(stream.Signature(bits)),
                "batch": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=self._bits, depth=QUEUE_DEPTH + 1)
        sample = Mux(self.use_injected, self.injected, self.sensor.payload)
        offered = self.enable & Mux(self.use_injected, self.injecting, self.sensor.valid)
        windowed, taken = Signal(), Signal()

        # The front end has the sample first; then the queue takes it from the source.
        m.d.comb += [
            self.front_end.payload.eq(sample),
            self.front_end.valid.eq(offered & self.windows & ~windowed),
            queue.w_data.eq(sample),
            queue.w_en.eq(offered & (windowed | ~self.windows)),
            taken.eq(queue.w_en & queue.w_rdy),
            self.sensor.ready.eq(taken | self.use_injected),
        ]
        with m.If(transfer(self.front_end)):
            m.d.sync += windowed.eq(1)
        with m.If(taken):
            m.d.sync += [windowed.eq(0), self.injecting.eq(0)]
        with m.If(self.inject):
            m.d.sync += self.injecting.eq(1)

        m.d.comb += [
            self.cpu.payload.eq(queue.r_data),
            self.cpu.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.cpu.ready),
            self.batch.eq(queue.r_level[BATCH_BITS:].any()),
        ]
        return m
