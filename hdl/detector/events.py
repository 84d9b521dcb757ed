"""From scores to falls."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import RATE_HZ, WINDOW
from ...golden.model import MAX_HOLD_OFF_S
from ..classifier.network import SCORE
from ..streams.payloads import record

MAX_HOLD_OFF = MAX_HOLD_OFF_S * RATE_HZ


class EventLogic(wiring.Component):
    """`golden.events.EventLogic`: passes on a score that reaches `threshold`, unless its impact is
    under `hold_off` ticks after that of the last one passed.

    `peak` is the impact's place in the window that ended at the latest pulse on `tick`. Time is
    kept relative to that window, so no counter wraps, however long the stream.

    Latency: 2 clocks. The score is read where it is offered, and taken when the fall has been.
    """

    def __init__(self, *, longest_hold_off: int = MAX_HOLD_OFF) -> None:
        self._longest = longest_hold_off
        super().__init__(
            {
                "i": In(record(score=SCORE, peak=range(WINDOW))),
                "o": Out(record(score=SCORE)),
                "tick": In(1),
                "threshold": In(SCORE),
                "hold_off": In(range(longest_hold_off + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o = self.i, self.o
        # The first place in the latest window at which an impact counts.
        earliest = Signal(range(self._longest + WINDOW))
        with m.If(self.tick & (earliest != 0)):
            m.d.sync += earliest.eq(earliest - 1)

        reaches, allowed = Signal(), Signal()
        m.d.comb += o.p.score.eq(i.p.score)
        with m.FSM():
            with m.State("COMPARE"), m.If(i.valid):
                m.d.sync += reaches.eq(~(i.p.score - self.threshold)[-1])
                m.d.sync += allowed.eq(~(i.p.peak - earliest)[-1])
                m.next = "DECIDE"
            with m.State("DECIDE"):
                m.next = "TAKE"
                with m.If(reaches & allowed):
                    m.d.sync += earliest.eq(i.p.peak + self.hold_off)
                    m.next = "OFFER"
            with m.State("OFFER"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    m.next = "TAKE"
            with m.State("TAKE"):
                m.d.comb += i.ready.eq(1)
                m.next = "COMPARE"
        return m
