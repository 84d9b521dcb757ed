"""Everything between the sensor and the accelerator."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.windower import LEVEL_BITS
from .decimator import Decimator
from .streams import SAMPLE, packet
from .windower import MARK, Windower


class FrontEnd(wiring.Component):
    """Sensor samples at 200 Hz in, windows at 32 Hz out, as `golden.windower.FrontEnd` gives them.

    `i` is the decimator's port, and the others are the windower's. A reset starts a new stream.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(SAMPLE)),
                "o": Out(packet(SAMPLE)),
                "mark": Out(stream.Signature(MARK)),
                "sliding": In(1),
                "level": In(LEVEL_BITS),
            }
        )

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
