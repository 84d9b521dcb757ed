"""Keeping the last 128 samples, and replaying them to the accelerator when the trigger says."""

from amaranth import Module, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import WINDOW
from ...golden.windower import LEVEL_BITS
from ..streams.payloads import SAMPLE, packet
from .trigger import Strength, Trigger

MARK = data.StructLayout({"start": signed(32), "peak": range(WINDOW)})
"""The index of a window's first sample, which wraps after two years, and the impact's place."""

PORTS = {
    "i": In(stream.Signature(SAMPLE)),
    "o": Out(packet(SAMPLE)),
    "mark": Out(stream.Signature(MARK)),
    "sliding": In(1),
    "level": In(LEVEL_BITS),
}


class Windower(wiring.Component):
    """The windows of `golden.windower.Windower`, each followed by its `mark`.

    `sliding` and `level` are those of a `Windowing`. `level` may change at any time; reset after
    changing `sliding`. After a reset the first sample fills the whole ring.

    A sample takes 8 clocks (the first, 135), and a window leaves at a sample per clock. The sample
    that ends a window is taken only when the window and its mark have been: a stall loses nothing.
    """

    def __init__(self) -> None:
        super().__init__(PORTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()

        m.submodules.strength = strength = Strength()
        m.submodules.trigger = trigger = Trigger()
        wiring.connect(m, wiring.flipped(self.i), strength.i)
        wiring.connect(m, strength.o, trigger.i)
        m.d.comb += [trigger.sliding.eq(self.sliding), trigger.level.eq(self.level)]
        verdict = trigger.o.payload

        # Sample k lies at address k mod 128, so the ring's oldest is also the next to be replaced.
        start = Signal(signed(32), init=-WINDOW)
        offset = Signal(range(WINDOW))
        primed = Signal()
        m.submodules.ring = ring = memory.Memory(shape=SAMPLE, depth=WINDOW, init=[])
        store, replay = ring.write_port(), ring.read_port(domain="comb")
        replayed = Signal(SAMPLE, reset_less=True)  # Ends up in the RAM, as in the decimator.
        m.d.comb += [
            store.addr.eq(start + offset),
            store.data.eq(self.i.payload),
            replay.addr.eq(store.addr),
            self.o.payload.data.eq(replayed),
            self.mark.payload.start.eq(start),
            self.mark.payload.peak.eq(verdict.peak),
        ]

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM():
            with m.State("STORE"), m.If(trigger.o.valid):
                m.d.comb += store.en.eq(1)
                with m.If(~primed):
                    m.d.sync += offset.eq(offset + 1)
                with m.If(primed | offset.all()):
                    m.d.comb += trigger.o.ready.eq(~verdict.launch)
                    m.d.sync += [primed.eq(1), start.eq(start + 1)]
                    with m.If(verdict.launch):
                        m.next = "REPLAY"

            with m.State("REPLAY"), m.If(~self.o.valid | self.o.ready):
                m.d.sync += [
                    replayed.eq(replay.data),
                    self.o.valid.eq(1),
                    self.o.payload.last.eq(offset.all()),
                    offset.eq(offset + 1),
                ]
                with m.If(offset.all()):
                    m.next = "MARK"

            with m.State("MARK"), m.If(~self.o.valid):
                m.d.comb += [self.mark.valid.eq(1), trigger.o.ready.eq(self.mark.ready)]
                with m.If(self.mark.ready):
                    m.next = "STORE"

        return m
