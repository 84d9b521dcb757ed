"""The periodic wavelet transform of a window."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .banked_memory import BankedMemory, wrapped
from .convolution import Convolution
from .design import Design
from .plumbing import feed, fork
from .schedulers import DEPTH, OverlappedScheduler, PhasedScheduler, output_tag
from .streams import moves, packet, record


class WaveletTransform(wiring.Component):
    """Every level's details and the last level's approximations, of each 128 values.

    It equals `golden.features.wavelet_level`, applied over and over, for values within
    `formats.centred`. `approximations` come in order. `details` carry their `level`, from 0, and
    `last` on each level's last; with `overlap` the levels are interleaved, and all but the final
    one begin a few places in and wrap round.

        i ─▶ scheduler ─▶ banked memory ─▶ convolution ─┬▶ details
                 ▲                                      ├▶ approximations
                 └──────────────────────────────────────┘
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        formats = design.formats
        value = signed(formats.approximation.bits)
        self._steps = formats.taps // design.lanes
        self.scheduler = (OverlappedScheduler if design.overlap else PhasedScheduler)(design)
        self.memory = BankedMemory(
            value,
            depth=DEPTH,
            banks=design.lanes,
            pages=len(self.scheduler.w),
            pipelined=design.pipelined,
            tag=data.StructLayout({"output": output_tag(design), "step": range(self._steps)}),
        )
        super().__init__(
            {
                "i": In(record(data=signed(formats.centred.bits))),
                "details": Out(packet(signed(formats.detail.bits), level=range(formats.levels))),
                "approximations": Out(packet(value)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.scheduler = scheduler = self.scheduler
        m.submodules.memory = memory = self.memory
        m.submodules.convolution = convolution = Convolution(
            self._design, tag=output_tag(self._design)
        )

        feed(m, self.i, scheduler.samples)
        for source, sink in zip(scheduler.w, memory.w, strict=True):
            wiring.connect(m, source, sink)
        self._read_in_steps(m, scheduler.jobs, memory.i)
        feed(m, memory.o, convolution.i, step=memory.o.p.tag.step, tag=memory.o.p.tag.output)

        output, tag = convolution.o.p, convolution.o.p.tag
        final = tag.level == self._design.formats.levels - 1
        back, details, approximations = fork(m, convolution.o, 3)
        fields = {"last": tag.last, "level": tag.level}
        feed(m, back, scheduler.approximations, when=tag.keep, data=output.approximation, **fields)
        feed(m, details, self.details, when=tag.keep, data=output.detail, **fields)
        feed(
            m,
            approximations,
            self.approximations,
            when=tag.keep & final,
            data=output.approximation,
            **fields,
        )
        return m

    def _read_in_steps(self, m: Module, jobs: stream.Interface, reads: stream.Interface) -> None:
        """Turn each job into as many reads as it takes the lanes to cover the taps."""
        step = Signal(range(self._steps))
        last = step == self._steps - 1
        m.d.comb += [
            reads.p.start.eq(wrapped(jobs.p.start, step * self._design.lanes, jobs.p.mask)),
            reads.p.mask.eq(jobs.p.mask),
            reads.p.tag.eq(Cat(jobs.p.tag, step)),
            reads.valid.eq(jobs.valid),
            jobs.ready.eq(reads.ready & last),
        ]
        with m.If(moves(reads)):
            m.d.sync += step.eq(Mux(last, 0, step + 1))
