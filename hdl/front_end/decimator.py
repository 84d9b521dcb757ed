"""From the sensor's rate to the model's, one multiplication at a time."""

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.decimator import DECIMATION, TAP_FRACTION, TAPS, Decimation
from ..streams.payloads import SAMPLE, transfer

_AXES = 3


class Decimator(wiring.Component):
    """The polyphase filter of `golden.decimator.Decimation`, on one 16 × 16 multiplier.

    The last 64 samples lie in a ring, an axis to a word. After a reset the first sample is written
    all the way round, so nothing from before the reset is ever read.

    The filter starts on an output's oldest sample as soon as the previous output has left, and
    waits whenever it catches up with the sensor. When the newest sample comes, only its own three
    products are missing. `busy` is high from then until the output is taken, and no sample is
    taken meanwhile.

    Latency: 7 clocks, if the filter has caught up. A sample takes 3 clocks to store (the first,
    192) and an output 196 to compute: from 200 Hz to 32 Hz, 31 clocks a sample.
    """

    i: In(stream.Signature(SAMPLE))
    o: Out(stream.Signature(SAMPLE))
    busy: Out(1)

    def __init__(self, decimation: Decimation = DECIMATION) -> None:
        self.decimation = decimation
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        up, down, delay = self.decimation.up, self.decimation.down, self.decimation.delay

        m.submodules.ring = ring = memory.Memory(
            shape=signed(16), depth=4 * TAPS, init=[], attrs={"no_rw_check": 1}
        )
        oldest_first = self.decimation.taps[:, ::-1].ravel().tolist()
        m.submodules.taps = taps = memory.Memory(
            shape=signed(16), depth=len(oldest_first), init=oldest_first
        )
        store, fetch, weight = ring.write_port(), ring.read_port(), taps.read_port()

        # The coming output has this phase, and lacks `missing` samples after the first.
        phase = Signal(range(up), init=delay % up)
        missing = Signal(range(TAPS), init=delay // up)
        m.d.comb += self.busy.eq(missing == 0)

        head, axis, primed = Signal(range(TAPS)), Signal(range(_AXES)), Signal()
        m.d.comb += [
            store.addr.eq(Cat(axis, head)),
            store.data.eq(self.i.payload.as_value().word_select(axis, 16)),
            store.en.eq(self.i.valid & ~self.busy),
            self.i.ready.eq((axis == _AXES - 1) & (primed | head.all())),
        ]
        with m.If(store.en):
            _next_word(m, axis, head)
        with m.If(transfer(self.i)):
            m.d.sync += [primed.eq(1), missing.eq(missing - primed)]

        tail = Signal(range(TAPS), init=missing.init)
        tap, tap_axis, finished = Signal(range(TAPS)), Signal(range(_AXES)), Signal()
        reading = primed & ~finished & (self.busy | (tail != head))
        m.d.comb += [
            fetch.addr.eq(Cat(tap_axis, tail)),
            fetch.en.eq(reading),
            weight.addr.eq(Cat(tap, phase)),
        ]
        with m.If(reading):
            _next_word(m, tap_axis, tap, tail)
            m.d.sync += finished.eq(tap.all() & (tap_axis == _AXES - 1))

        with m.If(transfer(self.o)):
            steps, phases = zip(*(divmod(old + down, up) for old in range(up)), strict=True)
            step = Array(steps)[phase]
            m.d.sync += [phase.eq(Array(phases)[phase]), missing.eq(step), tail.eq(tail + step)]
            m.d.sync += finished.eq(0)

        self._accumulate(m, fetch.data, weight.data, reading, finished)
        return m

    def _accumulate(
        self, m: Module, sample: Value, weight: Value, reading: Value, finished: Value
    ) -> None:
        """The products come as x, y, z, x, ..., so the three totals go round past one adder."""
        # A block RAM and a multiplier are each most of a 10 ns clock, so a register parts them.
        a, b = (Signal(signed(16), name=name, reset_less=True) for name in "ab")
        product = Signal(signed(32), reset_less=True)
        in_flight = Signal(3)
        m.d.sync += [a.eq(sample), b.eq(weight), product.eq(a * b)]
        m.d.sync += in_flight.eq(Cat(reading, in_flight))

        half = 1 << (TAP_FRACTION - 1)
        largest = int(abs(self.decimation.taps).sum(axis=1).max()) * 2**15 + half
        x, y, z = (Signal(range(-largest, largest + 1), name=axis, init=half) for axis in "xyz")

        # A step to full scale overshoots. Each total is saturated after its last product.
        closing, result = Signal(), z >> TAP_FRACTION
        overflows = closing & result[15:].any() & ~result[15:].all()
        limited = Mux(overflows, Mux(z[-1], -(2**15), 2**15 - 1), result)[:16]
        with m.If(in_flight[-1]):
            m.d.sync += [z.eq(x + product), y.eq(z), y[TAP_FRACTION:][:16].eq(limited), x.eq(y)]
            m.d.sync += [closing.eq(finished), self.o.valid.eq(finished & ~in_flight[-2])]
        with m.If(transfer(self.o)):
            m.d.sync += [self.o.valid.eq(0), closing.eq(0), *(t.eq(half) for t in (x, y, z))]
        m.d.comb += self.o.payload.eq(Cat(x[TAP_FRACTION:][:16], y[TAP_FRACTION:][:16], limited))


def _next_word(m: Module, axis: Signal, *slots: Signal) -> None:
    m.d.sync += axis.eq(axis + 1)
    with m.If(axis == _AXES - 1):
        m.d.sync += [axis.eq(0), *(slot.eq(slot + 1) for slot in slots)]
