"""The iCE40 UP5K's constant-current driver, for an RGB LED with no series resistors."""

from typing import Any

from amaranth import Const, Instance, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In

_HALF_CURRENT, _ONE_STEP = "0b1", "0b000001"
"""Together 2 mA, the least that the driver gives."""


class RgbDriver(wiring.Component):
    """Lights the platform's `rgb_led`. `order` gives the colours of pads RGB0, RGB1 and RGB2."""

    green: In(1)
    red: In(1)

    def __init__(self, order: str) -> None:
        self._order = order
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        led = platform.request("rgb_led", dir="-")
        lit = {"r": self.red, "g": self.green, "b": Const(0)}
        channels = {}
        for number, colour in enumerate(self._order):
            channels[f"p_RGB{number}_CURRENT"] = _ONE_STEP
            channels[f"i_RGB{number}PWM"] = lit[colour]
            channels[f"o_RGB{number}"] = getattr(led, colour).io
        m.submodules.driver = Instance(
            "SB_RGBA_DRV",
            p_CURRENT_MODE=_HALF_CURRENT,
            i_CURREN=Const(1),
            i_RGBLEDEN=Const(1),
            **channels,
        )
        return m
