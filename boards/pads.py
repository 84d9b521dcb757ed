"""Joining signals to a platform's pins."""

from typing import Any

from amaranth import Module, ValueLike
from amaranth.build import Pins, PinsN, Resource, Subsignal
from amaranth.lib import io

Place = tuple[str, int] | tuple[str, int, str]
"""A resource's name and number, and its subsignal if it has any."""


def spi_sensor(*, cs_n: str, clk: str, copi: str, cipo: str, attrs: Any, conn: Any = None) -> Any:
    """The resource `spi_sensor`. `attrs` must pull its pins up. COPI is also read."""
    return Resource(
        "spi_sensor",
        0,
        Subsignal("cs", PinsN(cs_n, dir="o", conn=conn)),
        Subsignal("clk", Pins(clk, dir="o", conn=conn)),
        Subsignal("copi", Pins(copi, dir="io", conn=conn)),
        Subsignal("cipo", Pins(cipo, dir="i", conn=conn)),
        attrs,
    )


class Pads:
    """Adds a buffer to `m` for each pin that is used. Values are as the resource defines them."""

    def __init__(self, m: Module, platform: Any) -> None:
        self._m, self._platform = m, platform
        self._requested: dict[tuple[str, int], Any] = {}

    def drive(self, place: Place, value: ValueLike) -> None:
        self._m.d.comb += self._buffer("o", place).o.eq(value)

    def read(self, place: Place) -> Any:
        return self._buffer("i", place).i

    def share(self, place: Place, value: ValueLike, *, driven: ValueLike) -> Any:
        """Drives the pin while `driven`, and returns its level."""
        pad = self._buffer("io", place)
        self._m.d.comb += [pad.o.eq(value), pad.oe.eq(driven)]
        return pad.i

    def spi(self, name: str, pins: Any) -> None:
        """`pins` has the signature `SPI_PINS`, or a sensor's `SPI_SENSOR_PINS`."""
        self.drive((name, 0, "cs"), ~pins.cs_n)
        self.drive((name, 0, "clk"), pins.sck)
        self._m.d.comb += pins.cipo.eq(self.read((name, 0, "cipo")))
        if hasattr(pins, "copi_driven"):
            level = self.share((name, 0, "copi"), pins.copi, driven=pins.copi_driven)
            self._m.d.comb += pins.copi_level.eq(level)
        else:
            self.drive((name, 0, "copi"), pins.copi)

    def i2c(self, name: str, pins: Any) -> None:
        self._m.d.comb += [
            pins.scl.eq(self.share((name, 0, "scl"), 0, driven=pins.scl_low)),
            pins.sda.eq(self.share((name, 0, "sda"), 0, driven=pins.sda_low)),
        ]

    def _buffer(self, direction: str, place: Place) -> io.Buffer:
        if place[:2] not in self._requested:
            self._requested[place[:2]] = self._platform.request(*place[:2], dir="-")
        port = self._requested[place[:2]]
        buffer = io.Buffer(direction, getattr(port, place[2]) if len(place) == 3 else port)
        self._m.submodules += buffer
        return buffer
