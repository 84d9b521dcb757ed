"""The accelerator: windows of samples in, words of features out."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import SEGMENT, WINDOW
from ..design import PRESETS, Design
from ..streams.payloads import SAMPLE, packet, probe, shape_of, transfer
from ..streams.plumbing import buffered, feed, fork, merged, queue, unstalled, watch
from .collector import WORD, Collector, centred
from .fractal import FractalDimension
from .framer import Framer
from .magnitude import SQUARES, Magnitude
from .moments import FIRST_DETAILS, Moments
from .posture import SegmentSums, SerialSegmentSums, Summary
from .variance import Spread, Variance
from .wavelet import WaveletTransform


class Accelerator(wiring.Component):
    """`golden.features.integer_features` of each packet of 128 samples, as a packet of words.

        i ─ framer ─┬─ segment sums ─────────────────────────────────────────────┐
                    └─ magnitude ─┬─ summary ────────────────────────────────────┤
                                  ├─ wavelet transform ─ approximations ─────────┤
                                  │     │ details         ┌─ variance ───────────┤
                                  └─ moments ─── spread ──┴─ fractal dimension ──┴─ collector ─ o

    A whole window is accepted even if no word is taken meanwhile, and no word leaves before its
    window is complete. See `Framer` for packets of other lengths.

    The detector's accelerator is `tapped`. It shows each sample's x² + y² + z² on `squares` and
    its root on `magnitudes`, and a segment's sums leave as soon as they are known.
    """

    def __init__(self, design: Design = PRESETS["fast"], *, tapped: bool = False) -> None:
        if not isinstance(design, Design):
            raise TypeError(f"design must be a Design, such as PRESETS['fast'], not {design!r}")
        self.design, self._tapped = design, tapped
        ports = {"i": In(packet(SAMPLE)), "o": Out(packet(WORD))}
        if tapped:
            ports["squares"] = Out(probe(SQUARES))
            ports["magnitudes"] = Out(probe(shape_of(design.formats.magnitude)))
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design, formats = self.design, self.design.formats
        windows = 2 if design.overlap else 1
        serial = design.squares == "serial"

        m.submodules.framer = framer = Framer(in_flight=windows)
        segment_sums = SerialSegmentSums() if serial else SegmentSums(design)
        m.submodules.segment_sums = segment_sums
        m.submodules.magnitude = magnitude = Magnitude(design)
        m.submodules.summary = summary = Summary(design)
        m.submodules.wavelet = wavelet = WaveletTransform(design)
        m.submodules.moments = moments = Moments(design)
        m.submodules.spread = spread = Spread(design)
        m.submodules.variance = variance = Variance(design)
        m.submodules.fractal = fractal = FractalDimension(design)
        m.submodules.collector = collector = Collector(
            formats, eager=self._tapped, shared=not design.overlap
        )

        # Pipelined and overlapped, the blocks have room for two windows and the framer admits no
        # more, so nothing inside ever has to wait. Saying so takes the stalls off the clock's path.
        def outlet(name: str, source: stream.Interface) -> stream.Interface:
            return unstalled(m, name, source) if design.pipelined and design.overlap else source

        def branches(name: str, source: stream.Interface, ways: int) -> list[stream.Interface]:
            return [outlet(name, branch) for branch in fork(m, name, source, ways)]

        feed(m, self.i, framer.i)
        if serial:
            feed(m, framer.o, magnitude.i)
            wiring.connect(m, magnitude.axes, segment_sums.i)
        else:
            to_sums, to_magnitude = branches("sample", framer.o, 2)
            feed(m, to_sums, segment_sums.i)
            feed(m, to_magnitude, magnitude.i)

        to_summary, to_wavelet, to_moments = branches("magnitude", magnitude.o, 3)
        feed(m, to_summary, summary.i)
        feed(m, to_wavelet, wavelet.i, data=centred(magnitude.o.p.data))
        feed(m, to_moments, moments.signal, data=centred(magnitude.o.p.data))
        feed(m, outlet("detail", wavelet.details), moments.details)

        feed(m, moments.o, spread.i)
        to_variance, to_fractal = fork(m, "spread", spread.o, 2)
        feed(m, to_variance, variance.i, when=spread.o.p.tag < FIRST_DETAILS)
        feed(m, to_fractal, fractal.i)

        self._hold_results(
            m,
            collector,
            sums=segment_sums.o,
            summary=summary.o,
            variances=variance.o,
            approximations=wavelet.approximations,
            dimensions=fractal.o,
            first_approximation=wavelet.first_outputs[-1],
        )
        feed(m, collector.o, self.o)
        if self._tapped:
            wiring.connect(m, magnitude.squares, wiring.flipped(self.squares))
            watch(m, magnitude.o, self.magnitudes, magnitude.o.p.data)
        m.d.comb += framer.finished.eq(transfer(self.o) & self.o.p.last)
        return m

    def _hold_results(
        self, m: Module, collector: Collector, first_approximation: int, **results: stream.Interface
    ) -> None:
        """Give the results of all the windows in flight room to wait for the collector."""
        formats = self.design.formats
        sums, outputs = 3 * WINDOW // SEGMENT, WINDOW >> formats.levels
        if self.design.overlap:
            in_order = {"run": outputs, "first": first_approximation}
            queues: list[tuple[str, int, dict[str, Any]]] = [
                ("sums", sums, {"quick": False}),
                ("variances", FIRST_DETAILS, {"quick": True}),
                ("approximations", outputs, {"quick": False, **in_order}),
                ("dimensions", formats.levels, {"quick": True}),
            ]
            for name, count, options in queues:
                results[name] = queue(m, name, results[name], 2 * count, **options)
            # One window's summary waits in a register, and the next one's where it was made.
            results["summary"] = buffered(m, results["summary"])
        else:
            # Results that come in the order of the words wait where they were made.
            early = merged(m, "sums and dimensions", results["sums"], results.pop("dimensions"))
            results["sums"] = queue(m, "sums", early, sums + formats.levels, quick=False)
        for name, source in results.items():
            feed(m, source, getattr(collector, name))
