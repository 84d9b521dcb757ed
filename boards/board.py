"""What a board must say about itself, and the top level that joins the SoC to its pins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Value
from amaranth.lib import io

from ..hdl.soc.config import SocConfig
from ..hdl.soc.top import Soc

Place = tuple[str, int] | tuple[str, int, str]
"""A resource's name and number, and its subsignal if it has any."""


@dataclass(frozen=True, kw_only=True)
class Programmer:
    """The command that writes a bitstream, named last, to the board's flash."""

    program: str
    arguments: tuple[str, ...] = ()
    install: str


ICEPROG = Programmer(
    program="iceprog", install="apt install fpga-icestorm, or take it from the OSS CAD Suite"
)


@dataclass(frozen=True, kw_only=True)
class Board:
    """One board. Its `platform`, from amaranth-boards, and its own `resources` together give:

    `adxl345`, an SPI controller; `alarm`, an output; `uart`; the `button`, `green` and `red` named
    here; and for an SoC with SPRAM, `boot_flash`, another SPI controller; and for one with a
    gyroscope, `mpu6050`, an I2C bus, and `protect`, an output.

    `clock` drives the `sync` domain, where the platform's own clock is not the SoC's.
    """

    name: str
    platform: Callable[[], Any]
    soc: SocConfig
    resources: Sequence[Any]
    button: Place
    green: Place
    red: Place
    programmer: Programmer
    socket: str
    clock: Callable[[], Elaboratable] | None = None


class BoardTop(Elaboratable):
    def __init__(self, board: Board) -> None:
        self._board = board

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board = self._board
        m.submodules.soc = soc = Soc(board.soc)
        if board.clock:
            m.domains.sync = ClockDomain()
            m.submodules.clock = board.clock()

        outputs: list[tuple[Place, Value]] = [
            (("uart", 0, "tx"), soc.tx),
            (("alarm", 0), soc.alarm),
            (board.green, soc.green),
            (board.red, soc.red),
        ]
        inputs: list[tuple[Place, Value]] = [
            (("uart", 0, "rx"), soc.rx),
            (board.button, soc.button),
        ]
        buses = {"adxl345": soc.sensor}
        if board.soc.memory == "spram":
            buses["boot_flash"] = soc.flash
        for name, spi in buses.items():
            outputs += [((name, 0, "cs"), ~spi.cs_n), ((name, 0, "clk"), spi.sck)]
            outputs += [((name, 0, "copi"), spi.copi)]
            inputs += [((name, 0, "cipo"), spi.cipo)]

        if board.soc.gyroscope:
            outputs += [(("protect", 0), soc.protect)]

        requested: dict[tuple[str, int], Any] = {}

        def buffer(direction: str, place: Place) -> io.Buffer:
            if place[:2] not in requested:
                requested[place[:2]] = platform.request(*place[:2], dir="-")
            port = requested[place[:2]]
            made = io.Buffer(direction, getattr(port, place[2]) if len(place) == 3 else port)
            m.submodules += made
            return made

        m.d.comb += [buffer("o", place).o.eq(value) for place, value in outputs]
        m.d.comb += [value.eq(buffer("i", place).i) for place, value in inputs]
        if board.soc.gyroscope:
            for line in ("scl", "sda"):
                pad = buffer("io", ("mpu6050", 0, line))
                m.d.comb += [pad.o.eq(0), pad.oe.eq(getattr(soc.imu, f"{line}_low"))]
                m.d.comb += getattr(soc.imu, line).eq(pad.i)
        return m
