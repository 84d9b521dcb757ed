"""A cyclically partitioned memory: several neighbouring words in one clock."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..streams.payloads import record
from ..streams.pipeline import Pipeline


def wrapped(address: Value, offset: Value | int, mask: Value) -> Value:
    """`address` + `offset`, staying within the aligned region whose offsets are `mask`."""
    return (address ^ (address ^ address + offset) & mask)[: len(address)]


def write_port(shape: ShapeLike, depth: int) -> wiring.Signature:
    return wiring.Signature({"addr": Out(range(depth)), "data": Out(shape), "en": Out(1)})


class BankedMemory(wiring.Component):
    """Reads `banks` words in a row, from any `start`, wrapping round the region given by `mask`.

    Word n lives in bank n mod `banks`, so neighbours never share a bank. With four banks:

        row   bank 0  1  2  3         start mod 4   lane 0  1  2  3
         0    word 0  1  2  3              0        bank 0  1  2  3
         1         4  5  6  7              1             1  2  3  0
         2         8  9 10 11              2             2  3  0  1

    The banks before that of `start` read the next row, and the words are rotated into lane order.
    A region is a power of two of at least `banks` words, and `mask` is its size less one.

    The memory is `pages` times `depth` words long. Each page has a write port of its own. A word
    must not be written in the clock in which it is read.

    Latency: 2 clocks, or 1 with one bank and one page. Pipelined, a read in every clock.
    """

    def __init__(
        self,
        shape: ShapeLike,
        *,
        depth: int,
        banks: int,
        pages: int = 1,
        pipelined: bool = True,
        tag: ShapeLike = 0,
    ) -> None:
        for name, value in {"depth": depth, "banks": banks, "pages": pages}.items():
            if value < 1 or value & value - 1:
                raise ValueError(f"{name} must be a power of two, not {value}")
        if banks > depth:
            raise ValueError(f"{banks} banks cannot share {depth} words")
        self._shape, self._depth, self._pipelined = shape, depth, pipelined
        # Promising that no word is read as it is written spares block RAMs a bypass.
        self._banks = [
            [
                memory.Memory(shape=shape, depth=depth // banks, init=[], attrs={"no_rw_check": 1})
                for _ in range(banks)
            ]
            for _ in range(pages)
        ]
        #: The ports of each page's banks, as (write, read), for proofs to watch.
        self.bank_ports = [
            [(bank.write_port(), bank.read_port()) for bank in page] for page in self._banks
        ]
        super().__init__(
            {
                "w": In(write_port(shape, depth)).array(pages),
                "i": In(record(start=range(pages * depth), mask=range(depth), tag=tag)),
                "o": Out(record(data=data.ArrayLayout(shape, banks), tag=tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=self._pipelined)
        banks = len(self._banks[0])
        bank_bits, page_bit = exact_log2(banks), exact_log2(self._depth)

        start = self.i.p.start
        phase, row, page = start[:bank_bits], start[bank_bits:page_bit], start[page_bit:]
        next_row = Signal(len(row))
        m.d.comb += next_row.eq(wrapped(row, 1, self.i.p.mask[bank_bits:]))

        for number, (w, ports) in enumerate(zip(self.w, self.bank_ports, strict=True)):
            for bank, (write, read) in enumerate(ports):
                m.submodules[f"page{number}_bank{bank}"] = self._banks[number][bank]
                m.d.comb += [
                    write.addr.eq(w.addr[bank_bits:]),
                    write.data.eq(w.data),
                    write.en.eq(w.en & (w.addr[:bank_bits] == bank)),
                    read.addr.eq(Mux(bank < phase, next_row, row)),
                    read.en.eq(pipe.enable & self.i.valid & (page == number)),
                ]
        phase, page = pipe.carry(phase, "phase"), pipe.carry(page, "page")
        pipe.clock()

        words = Cat(
            Array(ports[bank][1].data for ports in self.bank_ports)[page] for bank in range(banks)
        )
        for place, bit in enumerate(phase):
            rotated = Signal.like(words, name=f"rotated{place}")
            m.d.comb += rotated.eq(
                Mux(bit, words.rotate_right(len(words) // banks << place), words)
            )
            words = rotated
        if banks * len(self.w) > 1:
            (words,) = pipe.stage(lanes=words)
        pipe.finish(data=words)
        return m
