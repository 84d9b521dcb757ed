"""The periodic wavelet transform of a window."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import WINDOW
from ..design import Design
from ..streams.multiplexer import select
from ..streams.payloads import packet, record, transfer
from ..streams.plumbing import Arbiter, feed, fork, unstalled
from .banked_memory import BankedMemory, wrapped
from .convolution import Convolution
from .delay_line import DelayLine
from .schedulers import OverlappedScheduler, PhasedScheduler, first_unwrapped, output_tag

_FIRST_BACKLOG = 32
"""Pairs that come while the deeper levels, with under 64 outputs a window, have the filters."""
_DEEPER_BACKLOG = 16
"""More pairs than the filters' pipeline can hold. A deeper level is served before more come."""


class WaveletTransform(wiring.Component):
    """Every level's details and the last level's approximations, of each `length` values.

    It equals `golden.features.wavelet_level`, applied over and over, for values within
    `formats.centred`. `details` carry their `level`, from 0, and each level's last output is
    marked `last`. With `overlap` the levels are interleaved, and each begins a few places in, at
    its entry in `first_outputs`, and wraps round.

        i ─▶ storage ─▶ convolution ─┬▶ details
                ▲                    ├▶ approximations
                └────────────────────┘

    The storage is a scheduler with a banked memory, or else a delay line for each level.
    """

    def __init__(self, design: Design, *, length: int = WINDOW) -> None:
        self._design = design
        formats = design.formats
        shortest = max(formats.taps, 4) << formats.levels - 1
        if length < shortest or length & length - 1:
            raise ValueError(f"length must be a power of two from {shortest} up, not {length}")
        value = signed(formats.approximation.bits)
        self._steps = formats.taps // design.lanes
        self._length = length
        if design.delay_lines:
            self.first_outputs = first_unwrapped(formats.first_tap, formats.levels)
        else:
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
        m.submodules.convolution = convolution = Convolution(
            self._design, tag=output_tag(self._design)
        )
        output, tag = convolution.o.p, convolution.o.p.tag
        final = tag.level == self._design.formats.levels - 1
        back, details, approximations = fork(m, "output", convolution.o, 3)
        fields = {"last": tag.last, "level": tag.level}

        kept = packet(output.approximation.shape(), level=tag.level.shape()).create()
        feed(m, back, kept, when=tag.keep, data=output.approximation, **fields)
        storage = self._delay_lines if self._design.delay_lines else self._banks
        storage(m, kept, convolution.i)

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

    def _delay_lines(self, m: Module, back: stream.Interface, taps: stream.Interface) -> None:
        """Serve the deepest level first, so that only the first can fall far behind."""
        formats = self._design.formats
        m.submodules.arbiter = arbiter = Arbiter(taps.p.data.shape(), ways=formats.levels)
        m.d.comb += back.ready.eq(1)
        first_inputs = [0, *self.first_outputs]
        for level, first_output in enumerate(self.first_outputs):
            source = back if level else self.i
            m.submodules[f"line{level + 1}"] = line = DelayLine(
                source.p.data.shape(),
                length=self._length >> level,
                taps=formats.taps,
                skip=2 * first_output + formats.first_tap - first_inputs[level],
                backlog=_DEEPER_BACKLOG if level else _FIRST_BACKLOG,
            )
            if level:
                own = record(data=back.p.data.shape()).create()
                arriving = back.valid & (back.p.level == level - 1)
                m.d.comb += [own.p.data.eq(back.p.data), own.valid.eq(arriving)]
                source = unstalled(m, f"level {level} approximation", own)
            feed(m, source, line.i)
            widened = Signal(taps.p.data.shape())
            m.d.comb += [widened[tap].eq(value) for tap, value in enumerate(line.o.p.data)]
            feed(m, line.o, arbiter.i[level], data=widened)
        chosen = arbiter.o.p
        feed(m, arbiter.o, taps, step=0, tag=Cat(chosen.tag, chosen.last, 1))

    def _banks(self, m: Module, back: stream.Interface, taps: stream.Interface) -> None:
        m.submodules.scheduler = scheduler = self.scheduler
        m.submodules.memory = memory = self.memory
        feed(m, self.i, scheduler.samples)
        feed(m, back, scheduler.approximations)
        for source, sink in zip(scheduler.w, memory.w, strict=True):
            wiring.connect(m, source, sink)
        self._read_in_steps(m, scheduler.jobs, memory.i)
        feed(m, memory.o, taps, step=memory.o.p.tag.step, tag=memory.o.p.tag.output)

    def _read_in_steps(self, m: Module, jobs: stream.Interface, reads: stream.Interface) -> None:
        """Turn each job into as many reads as it takes the lanes to cover the taps."""
        step = Signal(range(self._steps))
        last = step == self._steps - 1
        first, lanes = self.scheduler.tap_offset, self._design.lanes
        offset = select(step, [Const(first + n * lanes) for n in range(self._steps)])
        m.d.comb += [
            reads.p.start.eq(wrapped(jobs.p.start, offset, jobs.p.mask)),
            reads.p.mask.eq(jobs.p.mask),
            reads.p.tag.eq(Cat(jobs.p.tag, step)),
            reads.valid.eq(jobs.valid),
            jobs.ready.eq(reads.ready & last),
        ]
        with m.If(transfer(reads)):
            m.d.sync += step.eq(Mux(last, 0, step + 1))
