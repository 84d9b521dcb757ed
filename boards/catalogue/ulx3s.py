"""Radiona's ULX3S, with either of two FPGAs."""

from functools import partial

from amaranth.build import Attrs, Pins, Resource
from amaranth_boards.resources import I2CResource, SPIResource
from amaranth_boards.ulx3s import ULX3S_25F_Platform, ULX3S_85F_Platform

from ...hdl.soc.config import ECP5
from ..board import Board, Programmer
from ..pll import Ecp5Pll

_GPIO = ("gpio", 0)
_PLAIN = Attrs(IO_TYPE="LVCMOS33", DRIVE="4")
_PULLED_UP = Attrs(IO_TYPE="LVCMOS33", DRIVE="4", PULLMODE="UP")

BOARDS = [
    Board(
        name=name,
        platform=platform,
        soc=ECP5,
        clock=partial(Ecp5Pll, ECP5.clock_hz),
        resources=[
            SPIResource(
                "adxl345",
                0,
                cs_n="0+",
                copi="1+",
                cipo="2+",
                clk="3+",
                conn=_GPIO,
                attrs=_PULLED_UP,
            ),
            Resource("alarm", 0, Pins("4+", dir="o", conn=_GPIO), _PLAIN),
            Resource("protect", 0, Pins("5+", dir="o", conn=_GPIO), _PLAIN),
            I2CResource("mpu6050", 0, scl="0-", sda="1-", conn=_GPIO, attrs=_PULLED_UP),
        ],
        button=("button_fire", 0),
        green=("led", 2),
        red=("led", 0),
        programmer=Programmer(
            program="openFPGALoader",
            arguments=("--board", "ulx3s", "--write-flash"),
            install="apt install openfpgaloader, or brew install openfpgaloader",
        ),
        socket="US1 socket",
    )
    for name, platform in [("ulx3s-25f", ULX3S_25F_Platform), ("ulx3s-85f", ULX3S_85F_Platform)]
]
