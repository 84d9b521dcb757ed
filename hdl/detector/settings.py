"""The numbers of a model that are no part of its classifier."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.model import Model
from ...golden.windower import LEVEL_BITS
from ..classifier.coefficients import Route, coefficients_of
from ..classifier.network import SCORE
from ..coefficients.table import COLUMN_BITS, WRITE, Contents, TableId
from .events import MAX_HOLD_OFF

SETTINGS = data.StructLayout(
    {
        "threshold": SCORE,  # A column of its own, so that one write moves it.
        "hold_off": range(MAX_HOLD_OFF + 1),
        "level": LEVEL_BITS,
        "sliding": 1,
        "route": Route,
    }
)


def settings_table(model: Model | None) -> Contents:
    """A table of one row."""
    row: dict[str, Any] = {"route": Route.NONE}
    if model:
        row["route"] = coefficients_of(model.classifier).route
        assert model.windowing
        row |= {"level": model.windowing.level, "sliding": model.windowing.sliding}
        row |= {"threshold": model.threshold, "hold_off": model.rules[0].hold_off}
    return Contents.of(TableId.SETTINGS, SETTINGS, [row])


class Settings(wiring.Component):
    """A model's settings. If `loadable`, `write` replaces them; a reset leaves them alone."""

    write: In(WRITE)
    o: Out(SETTINGS)

    def __init__(self, contents: Contents, *, loadable: bool) -> None:
        self._bits, self._loadable = contents.rows[0], loadable
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        place = self.write.payload.place
        bits = Signal(SETTINGS.size, init=self._bits, reset_less=True)
        m.d.comb += self.o.eq(bits if self._loadable else self._bits)
        if self._loadable:
            with m.If(self.write.valid & (place.table == TableId.SETTINGS)):
                for column, start in enumerate(range(0, len(bits), COLUMN_BITS)):
                    with m.If(place.column == column):
                        m.d.sync += bits[start:][:COLUMN_BITS].eq(self.write.payload.data)
        return m
