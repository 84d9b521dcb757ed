"""From the sensor's rate to the model's, one multiplication at a time."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.decimator import DECIMATION, TAP_FRACTION, TAPS, Decimation
from ..streams.payloads import SAMPLE

_AXES = 3


class Decimator(wiring.Component):
    """The polyphase filter of `golden.decimator.Decimation`, on one 16 × 16 multiplier.

    The last 64 samples lie in a ring, an axis to a word. One pointer serves both ports: it rests
    on the oldest sample, and an axis is filtered by taking it once round. After a reset the first
    sample is written all the way round, so nothing from before the reset is ever read.

    A sample takes 3 clocks to store (the first, 192), and an output 202 to compute: from 200 Hz
    to 32 Hz, 35 clocks a sample on average. Samples are still taken while an output waits.
    """

    def __init__(self, decimation: Decimation = DECIMATION) -> None:
        self.decimation = decimation
        super().__init__({"i": In(stream.Signature(SAMPLE)), "o": Out(stream.Signature(SAMPLE))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        up, down, delay = self.decimation.up, self.decimation.down, self.decimation.delay

        axis = Signal(range(_AXES))
        slot = Signal(range(TAPS))
        tap = Signal(range(TAPS))
        primed = Signal()
        # Ticks from the sample being stored to the next output. Below `up`, it is the phase.
        due = Signal(range(max(delay + 1, down)), init=delay)
        filtering = Signal()
        next_due = due + Mux(filtering, down - up, -up)
        last_axis = axis == _AXES - 1
        next_axis = Mux(last_axis, 0, axis + 1)

        m.submodules.ring = ring = memory.Memory(shape=signed(16), depth=TAPS << len(axis), init=[])
        oldest_first = self.decimation.taps[:, ::-1].ravel().tolist()
        m.submodules.taps = taps = memory.Memory(
            shape=signed(16), depth=len(oldest_first), init=oldest_first
        )
        store, fetch, weight = ring.write_port(), ring.read_port(domain="comb"), taps.read_port()
        m.d.comb += [
            store.addr.eq(Cat(axis, slot)),
            store.data.eq(self.i.payload.as_value().word_select(axis, 16)),
            fetch.addr.eq(store.addr),
            weight.addr.eq(Cat(tap, due)),
        ]

        half = 1 << TAP_FRACTION - 1
        largest = int(abs(self.decimation.taps).sum(axis=1).max()) * 2**15 + half
        sample = Signal(signed(16), reset_less=True)
        product = Signal(signed(32), reset_less=True)
        total = Signal(range(-largest, largest + 1), init=half)
        fetched, multiplied = Signal(), Signal()
        m.d.sync += [fetched.eq(0), multiplied.eq(fetched), product.eq(sample * weight.data)]
        with m.If(multiplied):
            m.d.sync += total.eq(total + product)

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM() as fsm:
            with m.State("STORE"), m.If(self.i.valid):
                m.d.comb += store.en.eq(1)
                m.d.sync += axis.eq(next_axis)
                with m.If(last_axis):
                    m.d.sync += slot.eq(slot + 1)
                with m.If(last_axis & (primed | slot.all())):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += primed.eq(1)
                    with m.If(due < up):
                        m.next = "WAIT"
                    with m.Else():
                        m.d.sync += due.eq(next_due)

            with m.State("WAIT"), m.If(~self.o.valid):
                m.next = "FILTER"

            with m.State("FILTER"):
                # Yosys moves this register into the RAM, and sees that no write can collide with
                # it. Given a clocked read port, it would build logic to guard against one.
                m.d.sync += [sample.eq(fetch.data), fetched.eq(1)]
                m.d.sync += [slot.eq(slot + 1), tap.eq(tap + 1)]
                with m.If(tap.all()):
                    m.next = "FINISH"

            with m.State("FINISH"), m.If(~multiplied):
                # The axes enter the output from the top, so x has reached the bottom after z.
                result = _saturate(total >> TAP_FRACTION)
                m.d.sync += [
                    self.o.payload.eq(Cat(self.o.payload.y, self.o.payload.z, result)),
                    total.eq(half),
                    axis.eq(next_axis),
                ]
                m.next = "FILTER"
                with m.If(last_axis):
                    m.d.sync += [self.o.valid.eq(1), due.eq(next_due)]
                    m.next = "STORE"

        m.d.comb += filtering.eq(~fsm.ongoing("STORE"))
        return m


def _saturate(value: Value) -> Value:
    """The nearest that 16 signed bits hold: a step to full scale overshoots."""
    fits = value[15:].all() | ~value[15:].any()
    return Mux(fits, value, Mux(value[-1], -(2**15), 2**15 - 1))[:16]
