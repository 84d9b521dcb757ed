"""Where each level of the wavelet transform is stored, and when each output is computed.

The levels' inputs lie one after another, each in a region aligned to its own length. For a window
of 128, the samples are at 0 to 127, the first approximations at 128 to 191, the next at 192 to
223, and so on. Within a region, values lie in the order in which they arrived.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..design import Design
from ..streams.payloads import packet, record, transfer
from .banked_memory import write_port


def output_tag(design: Design) -> data.StructLayout:
    """What travels with an output: its level, from 0; whether it is that level's last; and
    whether downsampling keeps it."""
    return data.StructLayout({"level": range(design.formats.levels), "last": 1, "keep": 1})


def first_unwrapped(first_tap: int, levels: int) -> list[int]:
    """Each level's first output that does not wrap round, if the level before begins with its."""
    firsts = [0]
    for _ in range(levels):
        firsts.append(-((first_tap - firsts[-1]) // 2))
    return firsts[1:]


class Scheduler(wiring.Component):
    """Stores `samples` and `approximations` through `w`, and asks for outputs through `jobs`.

    A job gives the address at which its inputs start, and the region to wrap in. Every kept
    approximation must come back, the last level's too; those are never stalled.

    Without `fused`, each kept output follows one that is computed and dropped.
    """

    def __init__(self, design: Design, *, length: int, pages: int) -> None:
        self._length, self._bits, depth = length, exact_log2(length), 2 * length
        self._formats = formats = design.formats
        self._stride = 2 if design.fused else 1
        self._first_tap = formats.first_tap - (not design.fused)
        #: The output with which each level begins. It wraps round to the others.
        self.first_outputs = [0] * formats.levels
        #: From a job's `start` to the input of its first tap.
        self.tap_offset = 0
        value = signed(formats.approximation.bits)
        super().__init__(
            {
                "samples": In(record(data=value)),
                "approximations": In(packet(value, level=range(formats.levels))),
                "w": Out(write_port(value, depth)).array(pages),
                "jobs": Out(
                    record(start=range(pages * depth), mask=range(depth), tag=output_tag(design))
                ),
            }
        )


class PhasedScheduler(Scheduler):
    """Loads a window, then computes one level after another, as a program would.

    Both the write address and the read position are then plain counters.
    """

    def __init__(self, design: Design, *, length: int) -> None:
        super().__init__(design, length=length, pages=1)
        self.tap_offset = self._first_tap

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        samples, approximations, jobs, (w,) = self.samples, self.approximations, self.jobs, self.w
        final = self._formats.levels - 1
        # Levels whose input is stored, and levels whose jobs are out, both modulo four.
        stored, issued = Signal(2), Signal(2)

        loading = ~w.addr[self._bits]
        m.d.comb += [
            samples.ready.eq(loading),
            approximations.ready.eq(1),
            w.en.eq(transfer(samples) | approximations.valid),
            w.data.eq(Mux(loading, samples.p.data, approximations.p.data)),
        ]
        with m.If(w.en):
            m.d.sync += w.addr.eq(w.addr + 1)
            with m.If(Mux(loading, w.addr[: self._bits].all(), approximations.p.last)):
                with m.If(~loading & (approximations.p.level == final)):
                    m.d.sync += w.addr.eq(0)
                with m.Else():
                    m.d.sync += stored.eq(stored + 1)

        position = Signal(range(2 * self._length))
        level = Signal(range(final + 1))
        mask = Signal(range(2 * self._length), init=self._length - 1)
        last = ((position | self._stride - 1) | ~mask).all()
        m.d.comb += [
            jobs.valid.eq(stored != issued),
            jobs.p.start.eq(position),
            jobs.p.mask.eq(mask),
            jobs.p.tag.level.eq(level),
            jobs.p.tag.last.eq(last),
            jobs.p.tag.keep.eq(position[0] | (self._stride == 2)),
        ]
        with m.If(transfer(jobs)):
            m.d.sync += position.eq(position + self._stride)
            with m.If(last):
                m.d.sync += [issued.eq(issued + 1), level.eq(level + 1), mask.eq(mask >> 1)]
                with m.If(level == final):
                    m.d.sync += [position.eq(0), level.eq(0), mask.eq(mask.init)]
        return m


class OverlappedScheduler(Scheduler):
    """Computes each output as soon as its inputs exist, the deepest level first.

    The levels of a window have 120 outputs between them, so one filter pair that gives an output
    per clock keeps up with a sample per clock. Each level begins at its first output that does
    not wrap round, and leaves those that do to the end: only they wait for the window's last
    sample.

    Samples and approximations arrive together, so they go to separate pages. Each page holds two
    windows, and a third waits until the first is done.
    """

    def __init__(self, design: Design, *, length: int) -> None:
        super().__init__(design, length=length, pages=2)
        self.first_outputs = first_unwrapped(self._first_tap, design.formats.levels)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        samples, approximations, jobs = self.samples, self.approximations, self.jobs
        formats = self._formats

        # How much of each level's input has arrived: an index, and windows modulo four.
        arrived = [
            Signal(
                data.StructLayout({"index": self._bits - level, "window": 2}),
                name=f"arrived{level}",
            )
            for level in range(formats.levels + 1)
        ]

        def address(level: int, index: Value, window: Value) -> Value:
            """The regions of the module's layout, once for even windows and once for odd."""
            plain = Cat(index[: self._bits - level], 0, *[1] * level)
            return Cat(plain[: self._bits], window[0], plain[self._bits])

        m.d.comb += [
            samples.ready.eq(arrived[0].window != arrived[-1].window ^ 2),
            approximations.ready.eq(1),
        ]
        for level, count in enumerate(arrived):
            w, source = (self.w[1], approximations) if level else (self.w[0], samples)
            with m.If(approximations.p.level == level - 1 if level else 1):
                m.d.comb += [
                    w.addr.eq(address(level, count.index, count.window)),
                    w.en.eq(transfer(source)),
                ]
                with m.If(transfer(source)):
                    m.d.sync += count.eq(count.as_value() + 1)
        m.d.comb += [self.w[0].data.eq(samples.p.data), self.w[1].data.eq(approximations.p.data)]

        free = jobs.ready | ~jobs.valid
        due = Signal(formats.levels)
        job = Signal.like(jobs.payload, reset_less=True)
        m.d.comb += jobs.payload.eq(job)
        with m.If(free):
            m.d.sync += jobs.valid.eq(due.any())

        first_inputs = [0, *self.first_outputs]
        for level, first_output in enumerate(self.first_outputs):
            length = self._length >> level
            lead = 2 * first_output + self._first_tap - first_inputs[level] + formats.taps
            # The next job needs this many inputs; more than there are means that it wraps.
            needed = Signal(range(lead + length), init=lead, name=f"needed{level}")
            window = Signal(2, name=f"window{level}")
            last = needed == lead + length - self._stride
            count = arrived[level]
            m.d.comb += due[level].eq((count.window != window) | (count.index >= needed))

            with m.If(free & due[level]):  # A later assignment wins, and so the deepest level.
                m.d.sync += [
                    job.start.eq(address(level, needed - formats.taps, window)),
                    job.mask.eq(length - 1),
                    job.tag.level.eq(level),
                    job.tag.last.eq(last),
                    job.tag.keep.eq((needed[0] != lead % 2) | (self._stride == 2)),
                ]
                with m.If(~due[level + 1 :].any()):
                    m.d.sync += needed.eq(Mux(last, lead, needed + self._stride))
                    m.d.sync += window.eq(window + last)
        return m
