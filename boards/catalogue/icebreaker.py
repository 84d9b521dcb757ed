"""1BitSquared's iCEBreaker. The sensor's pins are in the order of Digilent's Pmod ACL."""

from amaranth.build import Attrs, Pins, Resource
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.resources import SPIResource

from ...hdl.soc.config import UP5K
from ..board import ICEPROG, Board
from ..pads import spi_sensor

_PLAIN = Attrs(IO_STANDARD="SB_LVCMOS")
_PULLED_UP = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=1)

BOARDS = [
    Board(
        name="icebreaker",
        platform=ICEBreakerPlatform,
        soc=UP5K,
        resources=[
            spi_sensor(cs_n="1", copi="2", cipo="3", clk="4", conn=("pmod", 0), attrs=_PULLED_UP),
            SPIResource("boot_flash", 0, cs_n="16", clk="15", copi="14", cipo="17", attrs=_PLAIN),
            Resource("alarm", 0, Pins("1", dir="o", conn=("pmod", 1)), _PLAIN),
        ],
        button=("button", 0),
        leds=(("led_g", 0), ("led_r", 0)),
        programmer=ICEPROG,
        socket="USB socket",
    )
]
