"""Everything between the sensor and the accelerator."""

from amaranth import Module
from amaranth.lib import wiring

from .decimator import Decimator
from .windower import PORTS, Windower


class FrontEnd(wiring.Component):
    """Sensor samples at 200 Hz in, windows at 32 Hz out, as `golden.windower.FrontEnd` gives them.

    i
        The sensor's samples, at 256 counts per g. A reset starts a new stream.
    o
        Each window, as a packet of 128 samples that `Accelerator` takes.
    mark
        After each window, the 32 Hz index of its first sample and the impact's place in it. It
        must be taken: drive `mark.ready` high if you have no use for it, or the front end stops
        after its first window.
    sliding
        High for a window every 2 s, and low for one around each impact. Reset after changing it.
    level
        The weakest impact is just above this: its magnitude squared, in units of 1/256 g². For
        1.25 g it is 400. `golden.windower.Windowing.level` computes it.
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
