"""Everything between a window and its score."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ..accelerator.collector import WORD
from ..accelerator.top import Accelerator
from ..coefficients.capacity import Capacity
from ..coefficients.table import WRITE
from ..design import Design
from ..features.motion import Motion
from ..features.top import DerivedFeatures
from ..streams.payloads import SAMPLE, packet, probe, record
from ..streams.plumbing import buffered, feed, fork, watch
from .coefficients import Coefficients, Route
from .discriminant import Discriminant
from .network import SCORE, Network
from .standardiser import Standardiser

WORDS = probe(packet(WORD).members["payload"].shape)
"""The accelerator's words as they go by."""


class Scorer(wiring.Component):
    """The score of each packet of exactly 128 samples.

        i ─┬─ accelerator ─┬──────────── discriminant ─────────────────────┬─ o
           │       │       └─┐                                             │
           └──── motion ──── derived features ─ standardiser ─ network ────┘

    `route` chooses the classifier, and may change only in reset. With a `capacity` both are built,
    and `write` loads them. Without, only the one for `coefficients` is.
    """

    i: In(packet(SAMPLE))
    o: Out(record(data=SCORE))
    route: In(Route)
    words: Out(WORDS)
    write: In(WRITE)

    def __init__(
        self, coefficients: Coefficients, design: Design, *, capacity: Capacity | None = None
    ) -> None:
        self._coefficients, self._design, self._capacity = coefficients, design, capacity
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        coefficients, design, loadable = self._coefficients, self._design, bool(self._capacity)
        m.submodules.accelerator = accelerator = Accelerator(design, tapped=True)
        samples = buffered(m, self.i) if design.pipelined else self.i
        words = accelerator.o
        watch(m, words, self.words, words.payload)

        classifiers = {}
        if loadable or coefficients.route is Route.NETWORK:
            samples, to_motion = fork(m, "sample", samples, 2)
            classifiers[Route.NETWORK] = self._network(m, accelerator, to_motion)
        if loadable or coefficients.route is Route.DISCRIMINANT:
            block = Discriminant(coefficients.discriminant, loadable=loadable)
            m.submodules.discriminant = block
            connect(m, flipped(self.write), block.write)
            classifiers[Route.DISCRIMINANT] = (block.i, block.o)
        feed(m, samples, accelerator.i)

        m.d.comb += words.ready.eq(1)
        for route, (inlet, scores) in classifiers.items():
            m.d.comb += [inlet.p.data.eq(words.p.data), scores.ready.eq(self.o.ready)]
            with m.If(self._takes(route)):
                m.d.comb += [inlet.valid.eq(words.valid), words.ready.eq(inlet.ready)]
                m.d.comb += [self.o.valid.eq(scores.valid), self.o.p.data.eq(scores.p.data)]
        return m

    def _takes(self, route: Route) -> Any:
        return self.route == route if self._capacity else route is self._coefficients.route

    def _network(
        self, m: Module, accelerator: Accelerator, samples: stream.Interface
    ) -> tuple[stream.Interface, stream.Interface]:
        """Add the blocks of `default`. Returns the streams of their words and their scores."""
        coefficients, design, capacity = self._coefficients, self._design, self._capacity
        m.submodules.motion = motion = Motion()
        m.submodules.features = features = DerivedFeatures(
            coefficients.features, pipelined=design.pipelined, capacity=capacity
        )
        m.submodules.standardiser = standardiser = Standardiser(
            coefficients.centres,
            coefficients.gains,
            pipelined=design.pipelined,
            capacity=capacity,
        )
        m.submodules.network = network = Network(
            coefficients.layers, lanes=design.macs, capacity=capacity
        )
        for block in (features, standardiser, network):
            connect(m, flipped(self.write), block.write)

        feed(m, samples, motion.i)
        connect(m, accelerator.squares, motion.squares)
        connect(m, accelerator.magnitudes, motion.magnitudes)
        feed(m, motion.o, features.motion, when=self._takes(Route.NETWORK))
        feed(m, features.o, standardiser.i)
        feed(m, standardiser.o, network.i)
        return features.words, network.o
