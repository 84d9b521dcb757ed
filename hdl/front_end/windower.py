"""Keeping the last 128 samples, and replaying them to the accelerator when the trigger says."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import WINDOW
from ...golden.windower import LEVEL_BITS
from ..streams.payloads import SAMPLE, packet, transfer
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
    changing `sliding`. After a reset the first sample fills the whole ring. `tick` pulses as each
    sample enters the ring.

    The trigger knows a second ahead that a window will end. With a `lead`, the window starts to
    leave that many samples before its end, and those follow as they come. Most of the work on a
    window is then done before its last sample exists.

    A sample takes 9 clocks (the first, 136), and a window leaves at a sample per clock. The sample
    that ends a window is taken only when the window and its mark have been: a stall loses nothing.
    """

    def __init__(self, *, lead: int = 0) -> None:
        self._lead = lead
        super().__init__(PORTS | {"tick": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()

        m.submodules.strength = strength = Strength()
        m.submodules.trigger = trigger = Trigger(lead=self._lead)
        wiring.connect(m, wiring.flipped(self.i), strength.i)
        wiring.connect(m, strength.o, trigger.i)
        m.d.comb += [trigger.sliding.eq(self.sliding), trigger.level.eq(self.level)]
        verdict = trigger.o.payload

        m.submodules.ring = ring = memory.Memory(
            shape=SAMPLE, depth=WINDOW, init=[], attrs={"no_rw_check": 1}
        )
        store, replay = ring.write_port(), ring.read_port()
        # Sample k lies at address k mod 128, so the ring's oldest is also the next to be replaced.
        start = Signal(signed(32), init=-WINDOW)
        head, tail = start[: len(store.addr)], Signal.like(store.addr)
        primed, replaying, complete = Signal(), Signal(), Signal()

        m.d.comb += [
            store.addr.eq(Mux(primed, head, tail)),
            store.data.eq(self.i.payload),
            store.en.eq(trigger.o.valid & ~complete & ~trigger.o.ready),
            self.tick.eq(store.en & (primed | tail.all())),
        ]
        # From a register: this handshake runs on through the trigger into the decimator.
        m.d.sync += trigger.o.ready.eq((self.tick & ~verdict.closes) | transfer(self.mark))
        with m.If(replay.en | (store.en & ~primed)):
            m.d.sync += tail.eq(tail + 1)
        with m.If(self.tick):
            m.d.sync += [primed.eq(1), start.eq(start + 1), complete.eq(verdict.closes)]
            with m.If(verdict.opens):
                m.d.sync += [replaying.eq(1), tail.eq(head + 1 + self._lead)]

        free = self.o.ready | ~self.o.valid
        last = complete & ((tail + 1)[: len(tail)] == head)
        m.d.comb += [
            replay.addr.eq(tail),
            replay.en.eq(replaying & free & (complete | (tail != head))),
            self.o.payload.data.eq(replay.data),
        ]
        with m.If(free):
            m.d.sync += self.o.valid.eq(replay.en)
        with m.If(replay.en):
            m.d.sync += [self.o.payload.last.eq(last), replaying.eq(~last)]

        m.d.comb += [
            self.mark.valid.eq(complete & ~replaying & ~self.o.valid),
            self.mark.payload.start.eq(start),
            self.mark.payload.peak.eq(verdict.peak),
        ]
        with m.If(transfer(self.mark)):
            m.d.sync += complete.eq(0)
        return m
