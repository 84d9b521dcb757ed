"""How many bits flip in an SoC's registers and memories while it is worn."""

import numpy as np

from ...base.errors import ToolError
from ...firmware.device import compile_device
from ...golden.model import Model
from ...hdl.soc.config import SocConfig
from .bench import Bench

_SLICE_CLOCKS = 10_000
_BOOT_SAMPLES = 100


def toggles_per_sample(model: Model, config: SocConfig, samples: np.ndarray) -> float:
    """The mean over `samples`, once the device has started.

    The sensor gives each sample as soon as the last was read. So the idle clocks between a real
    sensor's samples, in which the cycle counter runs and the sensor is polled, are not counted.
    """
    bench = Bench(config, compile_device(model, config).binary)
    panel, counted_from = bench.panel, 0
    bench.move(np.concatenate([np.repeat(samples[:1], _BOOT_SAMPLES, axis=0), samples]))
    while panel.unfelt:
        if panel.clocks > config.clock_hz and not panel.measured:
            raise ToolError("the simulated device does not read its sensor")
        if not panel.count_toggles and panel.measured >= _BOOT_SAMPLES:
            panel.count_toggles, counted_from = True, panel.measured
        bench.run(_SLICE_CLOCKS)
    return panel.toggles / (panel.measured - counted_from)
