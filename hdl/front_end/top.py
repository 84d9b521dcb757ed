"""Everything between the sensor and the accelerator."""

from amaranth import Module
from amaranth.lib import wiring

from .decimator import Decimator
from .windower import PORTS, Windower


class FrontEnd(wiring.Component):
    """Sensor samples at 200 Hz in, windows at 32 Hz out, as `golden.windower.FrontEnd` gives them.

    It has the windower's ports, with the decimator behind `i`. A reset starts a new stream.
    """

    def __init__(self) -> None:
        super().__init__(PORTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.decimator = decimator = Decimator()
        m.submodules.windower = windower = Windower()

        wiring.connect(m, wiring.flipped(self.i), decimator.i)
        wiring.connect(m, decimator.o, windower.i)
        wiring.connect(m, windower.o, wiring.flipped(self.o))
        wiring.connect(m, windower.mark, wiring.flipped(self.mark))
        m.d.comb += [windower.sliding.eq(self.sliding), windower.level.eq(self.level)]
        return m
