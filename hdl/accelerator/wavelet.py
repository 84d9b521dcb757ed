"""The periodic wavelet transform of a window."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import WINDOW
from ..design import Design
from ..streams.payloads import packet, record, transfer
from ..streams.plumbing import feed, fork
from .banked_memory import BankedMemory, wrapped
from .convolution import Convolution
from .schedulers import OverlappedScheduler, PhasedScheduler, output_tag


class WaveletTransform(wiring.Component):
    """Every level's details and the last level's approximations, of each `length` values.

    It equals `golden.features.wavelet_level`, applied over and over, for values within
    `formats.centred`. `details` carry their `level`, from 0, and each level's last output is
    marked `last`. With `overlap` the levels are interleaved, and each begins a few places in, at
    its entry in `first_outputs`, and wraps round.

        i ─▶ scheduler ─▶ banked memory ─▶ convolution ─┬▶ details
                 ▲                                      ├▶ approximations
                 └──────────────────────────────────────┘
    """

    def __init__(self, design: Design, *, length: int = WINDOW) -> None:
        self._design = design
        formats = design.formats
        shortest = max(formats.taps, 4) << formats.levels - 1
        if length < shortest or length & length - 1:
            raise ValueError(f"length must be a power of two from {shortest} up, not {length}")
        value = signed(formats.approximation.bits)
        self._steps = formats.taps // design.lanes
        scheduler = OverlappedScheduler if design.overlap else PhasedScheduler
        self.scheduler = scheduler(design, length=length)
        self.first_outputs = self.scheduler.first_outputs
        self.memory = BankedMemory(
            value,
            depth=2 * length,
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
        back, details, approximations = fork(m, "output", convolution.o, 3)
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
        with m.If(transfer(reads)):
            m.d.sync += step.eq(Mux(last, 0, step + 1))
