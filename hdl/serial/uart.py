"""The serial port: 8 data bits, no parity, one stop bit."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import cdc, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

RECEIVE_DEPTH = 512


class Transmitter(wiring.Component):
    """Sends each byte of `i`, and takes the next when the stop bit has ended."""

    i: In(stream.Signature(8))
    tx: Out(1, init=1)

    def __init__(self, *, clocks_per_bit: int) -> None:
        self._period = clocks_per_bit
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wait = Signal(range(self._period))
        unsent = Signal(9)  # The stop bit is the highest 1, so the frame ends when this is 0.
        m.d.comb += self.i.ready.eq((wait == 0) & (unsent == 0))
        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(unsent != 0):
            m.d.sync += [Cat(self.tx, unsent).eq(unsent), wait.eq(self._period - 1)]
        with m.Elif(self.i.valid):
            frame = Cat(Const(0), self.i.payload, Const(1))
            m.d.sync += [Cat(self.tx, unsent).eq(frame), wait.eq(self._period - 1)]
        return m


class Receiver(wiring.Component):
    """Samples each bit in its middle, and queues up to `RECEIVE_DEPTH` bytes.

    It judges nothing: a byte that is damaged, or lost to a full queue, fails its frame's CRC.
    """

    rx: In(1, init=1)
    o: Out(stream.Signature(8))

    def __init__(self, *, clocks_per_bit: int) -> None:
        self._period = clocks_per_bit
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line, before = Signal(init=1), Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.rx, line, init=1)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=8, depth=RECEIVE_DEPTH + 1)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))

        wait, left = Signal(range(self._period)), Signal(range(11))
        m.d.sync += before.eq(line)
        with m.If(left == 0):
            m.d.sync += wait.eq(self._period // 2 - 1)
            with m.If(before & ~line):
                m.d.sync += left.eq(10)
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [
                wait.eq(self._period - 1),
                left.eq(left - 1),
                queue.w_data.eq(Cat(queue.w_data[1:], line)),
            ]
            m.d.comb += queue.w_en.eq(left == 1)
            with m.If((left == 10) & line):  # A glitch, not a start bit.
                m.d.sync += left.eq(0)
        return m
