"""One level's inputs in a shift register, which shows the filters each output's taps in turn."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..streams.payloads import packet, record, transfer


class DelayLine(wiring.Component):
    """For each window of `length` values, a packet of `length` / 2 runs of `taps` neighbours.

    The first run starts at value `skip`, which is 0 or 1, each starts two after the one before,
    and the last ones wrap round. With four taps, a window of eight gives:

        skip 0:   0 1 2 3    2 3 4 5    4 5 6 7    6 7 0 1
        skip 1:   1 2 3 4    3 4 5 6    5 6 7 0    7 0 1 2

    Values wait in a memory, as pairs, and `backlog` pairs may wait. The register shifts in a pair
    in each clock. After a window's last pair it takes the first ones again: that is the wrap.

    Latency: 2 clocks from a run's last value. Throughput: a value in every clock.
    """

    def __init__(
        self, shape: ShapeLike, *, length: int, taps: int, skip: int, backlog: int
    ) -> None:
        if backlog < taps:
            raise ValueError(f"backlog must be at least the {taps} taps, not {backlog}")
        self._pairs, self._span, self._skip, self._backlog = length // 2, taps // 2, skip, backlog
        # Enough to tell apart the windows that the memory holds.
        self._windows = range(max(2, 2 * backlog // self._pairs))
        self._banks = [memory.Memory(shape=shape, depth=2 * backlog, init=[]) for _ in range(2)]
        super().__init__(
            {"i": In(record(data=shape)), "o": Out(packet(data.ArrayLayout(shape, taps)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.even, m.submodules.odd = self._banks
        # The pairs that wait, less one, so that the sign says that there are none.
        spare = Signal(range(-1, self._backlog), init=-1)
        m.d.comb += self.i.ready.eq(spare != self._backlog - 1)
        stored = self._store(m)
        fetched = self._fetch(m, ~spare[-1])
        with m.If(stored != fetched):
            m.d.sync += spare.eq(spare + Cat(1, ~stored).as_signed())
        return m

    def _store(self, m: Module) -> Value:
        """Write each value. Returns a signal that is high when that completes a pair."""
        # With `skip`, the first value is the second half of pair 0, and the last completes it.
        place = Signal(range(2 * self._pairs), init=self._skip)
        window = Signal(self._windows)
        for half, bank in enumerate(self._banks):
            write = bank.write_port()
            m.d.comb += [
                write.addr.eq(self._address(place[1:], window)),
                write.data.eq(self.i.p.data),
                write.en.eq(transfer(self.i) & (place[0] == half)),
            ]
        with m.If(transfer(self.i)):
            m.d.sync += place.eq(place + 1)
            with m.If(place == (self._skip - 1) % (2 * self._pairs)):
                m.d.sync += window.eq(window + 1)
        return transfer(self.i) & (place[0] ^ (self._skip & (place[1:] == 0)))

    def _fetch(self, m: Module, waiting: Value) -> Value:
        """Shift pairs in. Returns a signal that is high when one of those `waiting` is taken."""
        o, first = self.o, self._skip
        pair = Signal(range(2 * self._pairs), init=first)
        window = Signal(self._windows)
        wrapping, filled = Signal(), Signal(init=self._span == 1)
        ending = pair == first + self._pairs + self._span - 2

        reads = [bank.read_port(domain="comb") for bank in self._banks]
        m.d.comb += [read.addr.eq(self._address(pair[:-1], window)) for read in reads]
        register = Signal(o.p.data.shape().size, reset_less=True)
        last = Signal(reset_less=True)
        m.d.comb += o.payload.eq(Cat(register, last))

        shift = (waiting | wrapping) & (o.ready | ~o.valid)
        m.d.sync += o.valid.eq(shift & filled | o.valid & ~o.ready)
        with m.If(shift):
            arriving = Cat(read.data for read in reads)
            m.d.sync += register.eq(Cat(register[len(arriving) :], arriving))
            m.d.sync += [pair.eq(pair + 1), last.eq(ending)]
            with m.If(pair == first + self._span - 2):
                m.d.sync += filled.eq(1)
            with m.If(pair == first + self._pairs - 1):
                m.d.sync += wrapping.eq(1)
            with m.If(ending):
                m.d.sync += [signal.eq(signal.init) for signal in (pair, wrapping, filled)]
                m.d.sync += window.eq(window + 1)
        return shift & ~wrapping

    def _address(self, pair: Value, window: Value) -> Value:
        """Where a pair lies. Short windows lie whole, one after another.

        A long one passes through a ring in the memory's lower half. Its first pairs, which are read
        twice, stay in the upper half, in one place for even windows and another for odd.
        """
        if self._pairs <= self._backlog:
            return Cat(pair, window)
        ring = exact_log2(self._backlog)
        kept = pair[ring - 1 :] == 0
        return Cat(pair[: ring - 1], Mux(kept, window, pair[ring - 1]), kept)
