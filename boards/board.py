"""What a board must say about itself, and the top levels that join a design to its pins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Value

from ..golden.model import Model
from ..hdl.design import PRESETS
from ..hdl.soc.config import SocConfig
from ..hdl.soc.standalone import Standalone
from ..hdl.soc.top import Soc
from .pads import Pads, Place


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

    `spi_sensor`; `alarm`, an output; `uart`; and the places named here. An SoC with SPRAM also
    needs `boot_flash`, an SPI controller, and one with an IMU `i2c_sensor` and `protect`.

    clock
        Drives the `sync` domain, where the platform's own clock is not the SoC's.
    leds
        The places of the green and the red one, or a block with the inputs `green` and `red`.
    held_high
        Outputs that the board needs high for as long as the design runs.
    """

    name: str
    platform: Callable[[], Any]
    soc: SocConfig
    resources: Sequence[Any]
    button: Place
    leds: tuple[Place, Place] | Callable[[], Any]
    programmer: Programmer
    socket: str
    clock: Callable[[], Elaboratable] | None = None
    held_high: Sequence[Place] = ()

    def at_baud(self, baud: int) -> "Board":
        return replace(self, soc=replace(self.soc, baud=baud))

    def attach(self, m: Module, pads: Pads, *, green: Value, red: Value) -> None:
        """Add what every design on this board needs: its clock, its LEDs and its held pins."""
        if self.clock:
            m.domains.sync = ClockDomain()
            m.submodules.clock = self.clock()
        if callable(self.leds):
            m.submodules.leds = leds = self.leds()
            m.d.comb += [leds.green.eq(green), leds.red.eq(red)]
        else:
            for place, value in zip(self.leds, (green, red), strict=True):
                pads.drive(place, value)
        for place in self.held_high:
            pads.drive(place, 1)


class BoardTop(Elaboratable):
    def __init__(self, board: Board) -> None:
        self._board = board

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board, pads = self._board, Pads(m, platform)
        m.submodules.soc = soc = Soc(board.soc)
        board.attach(m, pads, green=soc.green, red=soc.red)

        pads.spi("spi_sensor", soc.sensor)
        pads.drive(("alarm", 0), soc.alarm)
        pads.drive(("uart", 0, "tx"), soc.tx)
        m.d.comb += [
            soc.rx.eq(pads.read(("uart", 0, "rx"))),
            soc.button.eq(pads.read(board.button)),
        ]
        if board.soc.memory == "spram":
            pads.spi("boot_flash", soc.flash)
        if board.soc.imu:
            pads.i2c("i2c_sensor", soc.imu)
            pads.drive(("protect", 0), soc.protect)
        return m


class StandaloneTop(Elaboratable):
    """The device with no CPU. An alarm pin cannot tell microseconds, so every board gets `tiny`."""

    design = PRESETS["tiny"]

    def __init__(self, board: Board, model: Model) -> None:
        self._board = board
        self._device = Standalone(model, replace(board.soc, design=self.design))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board, pads = self._board, Pads(m, platform)
        m.submodules.device = device = self._device
        board.attach(m, pads, green=device.green, red=device.red)
        pads.spi("spi_sensor", device.sensor)
        pads.drive(("alarm", 0), device.alarm)
        m.d.comb += device.button.eq(pads.read(board.button))
        return m
