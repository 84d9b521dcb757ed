"""The simulated SoC in place of a board, with a sensor at rest and an operator who agrees."""

import numpy as np

from ...firmware.device import compile_device
from ...golden.formats import COUNTS_PER_G
from ...golden.model import Model
from ...hdl.soc.config import ECP5, UP5K, SocConfig
from ...sim.soc.bench import Bench

_SLICE_CLOCKS = 20_000
_AHEAD = 64
_PRESS_TICKS = 3


class SimulatedBoard:
    """Both a `Port` and an `Operator`. Faults can be planted in `bench.panel` and `gravity_g`."""

    def __init__(self, model: Model, config: SocConfig | None = None) -> None:
        axes = model.classifier.channels
        config = config or (ECP5 if axes > 3 else UP5K)
        self.bench = Bench(config, compile_device(model, config).binary, axes)
        self.bench.panel.hurry = False
        self.baud = config.baud
        self.gravity_g = 1.0
        self._noise = np.random.default_rng(0)
        self._released_at = 0

    def read(self) -> bytes:
        bench, panel = self.bench, self.bench.panel
        if panel.unfelt < _AHEAD:
            samples = self._noise.integers(-2, 3, (_AHEAD, bench.axes))
            samples[:, 1] -= round(self.gravity_g * COUNTS_PER_G)
            bench.move(samples)
        panel.baud, panel.button = self.baud, panel.clocks < self._released_at
        bench.run(_SLICE_CLOCKS)
        return bench.receive()

    def write(self, data: bytes) -> None:
        self.bench.send(data)

    def clock(self) -> float:
        return float(self.bench.panel.clocks / self.bench.config.clock_hz)

    def press_button(self) -> None:
        self._released_at = self.bench.panel.clocks + (_PRESS_TICKS << self.bench.config.tick_bits)

    def allows_alarm(self) -> bool:
        return True

    def saw_alarm(self) -> bool:
        self.read()
        return bool(self.bench.panel.alarm)
