"""Deciding, sample by sample, when the windower launches a window."""

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import COUNT_BITS, WINDOW
from ...golden.windower import CENTRE, HOLD, HOP, LEVEL_BITS, STRENGTH_FRACTION
from ..streams.payloads import SAMPLE, transfer

_DROPPED = 2 * COUNT_BITS - STRENGTH_FRACTION
STRENGTH_BITS = 32 - _DROPPED

VERDICT = data.StructLayout({"opens": 1, "closes": 1, "peak": range(WINDOW)})
"""Whether a window may start to leave; whether the sample is its last; and its impact's place."""

MAX_LEAD = WINDOW - 2 - CENTRE - HOLD
"""How many samples before its end a window is certain."""


class Strength(wiring.Component):
    """`golden.windower.strength`, x² + y² + z², on one 16 × 16 multiplier in 6 clocks.

    The sample is read where it is offered, and is taken only when the result is.
    """

    def __init__(self) -> None:
        super().__init__(
            {"i": In(stream.Signature(SAMPLE)), "o": Out(stream.Signature(STRENGTH_BITS))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()

        # An axis is chosen at steps 0 to 2, squared a step later, and added a step after that.
        step = Signal(range(6))
        axis = Signal(signed(16), reset_less=True)
        square = Signal(32, reset_less=True)
        total = Signal(32)
        m.d.sync += [
            axis.eq(self.i.payload.as_value().word_select(step[:2], 16)),
            square.eq(axis * axis),
        ]
        with m.If(self.i.valid & ~self.o.valid):
            m.d.sync += step.eq(step + 1)
        with m.If(step.matches(2, 3, 4)):
            m.d.sync += total.eq(total + square)
        with m.If(transfer(self.o)):
            m.d.sync += [step.eq(0), total.eq(0)]

        m.d.comb += [
            self.o.valid.eq(step == 5),
            self.o.payload.eq(total >> _DROPPED),
            self.i.ready.eq(transfer(self.o)),
        ]
        return m


class Trigger(wiring.Component):
    """A verdict on each strength, by the rules of `golden.windower.Windowing`, in 3 clocks.

    Both modes follow one leader: the strongest sample since the last fresh start.

    - For impacts, a leader must beat `level`. Once it has lasted HOLD samples it is a window's
      centre, a timer counts down the rest of that window, and the search starts afresh.
    - When `sliding`, the timer starts the search afresh at each half window.

    When a window ends, its impact is the stronger of the leader and the former one. It `opens`
    `lead` samples before it `closes`.

    The strength is read where it is offered, and is taken only when the verdict is.
    """

    def __init__(self, *, lead: int = 0) -> None:
        if not 0 <= lead <= MAX_LEAD:
            raise ValueError(f"lead must be from 0 to {MAX_LEAD}, not {lead!r}")
        self._lead = lead
        super().__init__(
            {
                "i": In(stream.Signature(STRENGTH_BITS)),
                "o": Out(stream.Signature(VERDICT)),
                "sliding": In(1),
                "level": In(LEVEL_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        assert CENTRE // 2 <= HOLD <= CENTRE - 2, "one timer could not count every launch down"

        leading = Signal()
        # Kept inverted, so that each comparison is a bare carry chain. `level` until one leads.
        inverted = Signal(STRENGTH_BITS, reset_less=True)
        with m.If(~leading):
            m.d.sync += inverted.eq(Cat(~self.level, Const(-1, STRENGTH_BITS)))
        age = Signal(range(HOP))
        former = Signal(STRENGTH_BITS)
        former_place = Signal(range(HOP))  # In its half. For impacts it stays 0, at the centre.
        timer = Signal(range(HOP), init=HOP - 1)
        armed = Signal()  # A window ends when the timer runs out.
        verdict = self.o.payload

        with m.FSM():
            with m.State("COMPARE"), m.If(self.i.valid):
                beats = (self.i.payload + inverted)[-1]
                with m.If(beats | (self.sliding & ~leading)):
                    m.d.sync += [leading.eq(1), inverted.eq(~self.i.payload), age.eq(0)]
                with m.Else():
                    m.d.sync += age.eq(age + 1)
                m.next = "DECIDE"

            with m.State("DECIDE"):
                # A half window ends in all ones, so a leader's place in it is its age inverted.
                newer = leading & ~(Cat(1, former) + Cat(1, inverted))[-1]
                place = Mux(newer, ~age, former_place)
                m.d.sync += [
                    verdict.opens.eq(armed & (timer == self._lead)),
                    verdict.closes.eq(armed & (timer == 0)),
                    verdict.peak.eq(Cat(place, newer | ~self.sliding)),
                    timer.eq(timer - 1),
                ]
                with m.If(Mux(self.sliding, timer == 0, leading & (age == HOLD))):
                    m.d.sync += [former.eq(~inverted), leading.eq(0), armed.eq(1)]
                    with m.If(self.sliding):
                        m.d.sync += former_place.eq(~age)
                    with m.Else():
                        m.d.sync += timer.eq(MAX_LEAD)
                with m.Elif(timer == 0):
                    m.d.sync += armed.eq(0)
                m.next = "OFFER"

            with m.State("OFFER"):
                m.d.comb += [self.o.valid.eq(1), self.i.ready.eq(self.o.ready)]
                with m.If(self.o.ready):
                    m.next = "COMPARE"

        return m
