"""From the words of a model's image to writes in the core's tables."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ..coefficients.table import PLACE, WRITE
from ..streams.payloads import probe
from .image import END


class Loader(wiring.Component):
    """Takes the image of image.py after each pulse on `begin`, a word per clock at most.

    `whole` falls before the first write, and rises once the checksum has been found right. A reset
    leaves it alone, as it does the tables. An image with another `layout` is `rejected` at its
    first word, and the old model stays whole; a damaged one is rejected at its last.
    """

    def __init__(self, layout: int, *, whole: bool) -> None:
        self._layout, self._whole = layout, whole
        super().__init__(
            {
                "i": In(probe(32)),
                "begin": In(1),
                "write": Out(WRITE),
                "whole": Out(1, init=whole),
                "loading": Out(1),
                "rejected": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=32).create()
        whole = Signal(init=self._whole, reset_less=True)
        word, arrived = Signal(32, reset_less=True), Signal()
        place, last_row = Signal(PLACE), Signal.like(self.write.payload.place.row)
        m.d.sync += arrived.eq(self.i.valid)
        with m.If(self.i.valid):
            m.d.sync += word.eq(self.i.payload)
        m.d.comb += [
            crc.start.eq(self.begin),
            crc.valid.eq(arrived),
            crc.data.eq(word),
            self.whole.eq(whole),
            self.write.payload.data.eq(word),
            self.write.payload.place.eq(place),
        ]

        def may_begin() -> None:
            with m.If(self.begin):
                m.d.sync += self.rejected.eq(0)
                m.next = "LAYOUT"

        with m.FSM() as fsm:
            with m.State("IDLE"):
                may_begin()
            with m.State("LAYOUT"):
                with m.If(arrived & (word == self._layout)):
                    m.d.sync += whole.eq(0)
                    m.next = "PLACE"
                with m.Elif(arrived):
                    m.d.sync += self.rejected.eq(1)
                    m.next = "IDLE"
                may_begin()
            with m.State("PLACE"):
                with m.If(arrived & (word & END).any()):
                    m.next = "CHECKSUM"
                with m.Elif(arrived):
                    m.d.sync += [place.eq(word), place.row.eq(0), last_row.eq(word)]
                    m.next = "ROWS"
                may_begin()
            with m.State("ROWS"):
                with m.If(arrived):
                    m.d.comb += self.write.valid.eq(1)
                    m.d.sync += place.row.eq(place.row + 1)
                    with m.If(place.row == last_row):
                        m.next = "PLACE"
                may_begin()
            with m.State("CHECKSUM"):
                with m.If(arrived):
                    m.next = "VERDICT"
                may_begin()
            with m.State("VERDICT"):
                m.d.sync += [whole.eq(crc.match_detected), self.rejected.eq(~crc.match_detected)]
                m.next = "IDLE"
                may_begin()
        m.d.comb += self.loading.eq(~fsm.ongoing("IDLE"))
        return m
