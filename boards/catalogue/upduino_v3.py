"""tinyVision's UPduino v3.

Its own USB serial port shares the flash's pins, so the UART is on the header. The FPGA's internal
oscillator may be 10% off, which no UART bears, so the OSC jumper must bring 12 MHz to pin 20.
The LED has no series resistors, so plain outputs must not drive it.
"""

from functools import partial

from amaranth.build import Attrs, Pins, PinsN, Resource
from amaranth_boards.resources import SPIResource, UARTResource
from amaranth_boards.upduino_v3 import UpduinoV3Platform

from ...hdl.soc.config import UP5K
from ..board import ICEPROG, Board
from ..pads import spi_sensor
from ..rgb_driver import RgbDriver

_PLAIN = Attrs(IO_STANDARD="SB_LVCMOS")
_PULLED_UP = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=1)


class _WithOscillator(UpduinoV3Platform):
    default_clk = "clk12"


BOARDS = [
    Board(
        name="upduino-v3",
        platform=_WithOscillator,
        soc=UP5K,
        resources=[
            spi_sensor(cs_n="23", copi="25", cipo="26", clk="27", attrs=_PULLED_UP),
            SPIResource("boot_flash", 0, cs_n="16", clk="15", copi="14", cipo="17", attrs=_PLAIN),
            UARTResource(0, rx="38", tx="28", attrs=_PULLED_UP),
            Resource("button", 0, PinsN("2", dir="i"), _PULLED_UP),
            Resource("alarm", 0, Pins("46", dir="o"), _PLAIN),
        ],
        button=("button", 0),
        leds=partial(RgbDriver, "gbr"),
        programmer=ICEPROG,
        socket="USB socket",
    )
]
