"""Radiona's ULX3S, with either of two FPGAs.

The ESP32's usual firmware replaces the FPGA's design once its GPIO0 has been low for 2 s. That is
ball L2 up to v3.0, and F1 from v3.1.6. One bitstream serves both by holding both high: on the older
boards F1 only keeps the ESP32 enabled, and on the newer L2 is its spare GPIO22. Every other pin
used here is the same in the maker's ulx3s_v20.lpf and ulx3s_v316.lpf.
"""

from functools import partial

from amaranth.build import Attrs, Pins, Resource
from amaranth_boards.resources import I2CResource
from amaranth_boards.ulx3s import ULX3S_25F_Platform, ULX3S_85F_Platform

from ...hdl.soc.config import ECP5
from ..board import Board, Programmer
from ..pads import spi_sensor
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
            spi_sensor(cs_n="0+", copi="1+", cipo="2+", clk="3+", conn=_GPIO, attrs=_PULLED_UP),
            Resource("alarm", 0, Pins("4+", dir="o", conn=_GPIO), _PLAIN),
            Resource("protect", 0, Pins("5+", dir="o", conn=_GPIO), _PLAIN),
            I2CResource("i2c_sensor", 0, scl="0-", sda="1-", conn=_GPIO, attrs=_PULLED_UP),
            Resource("wifi_gpio0", 0, Pins("L2", dir="o"), _PULLED_UP),
            Resource("wifi_gpio0", 1, Pins("F1", dir="o"), _PULLED_UP),
        ],
        held_high=[("wifi_gpio0", 0), ("wifi_gpio0", 1)],
        button=("button_fire", 0),
        leds=(("led", 2), ("led", 0)),
        programmer=Programmer(
            program="openFPGALoader",
            arguments=("--board", "ulx3s", "--write-flash", "--verify"),
            install="apt install openfpgaloader, or brew install openfpgaloader",
        ),
        socket="US1 socket",
    )
    for name, platform in [("ulx3s-25f", ULX3S_25F_Platform), ("ulx3s-85f", ULX3S_85F_Platform)]
]
