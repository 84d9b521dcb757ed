"""The results page's table of the shipped models: bytes, and clocks in firmware."""

from dataclasses import replace

import numpy as np
from accuracy import heading, line

from fallcore.data import synthetic_wearer
from fallcore.golden.formats import SENSOR_RATE_HZ
from fallcore.golden.methods.pre_impact_layers import STEP
from fallcore.golden.model import Model, load_model, shipped_models
from fallcore.golden.windower import recording_windows, strength
from fallcore.hdl.soc.config import ECP5, UP5K, SocConfig
from fallcore.sim.soc.protection import time_protection
from fallcore.sim.soc.stopwatch import time_window
from fallcore.sim.soc.stream_clocks import time_stream


def clocks(model: Model, config: SocConfig) -> str:
    """For one decision on the synthetic wearer's fall, with the accelerator's share."""
    wearer = synthetic_wearer()
    assert wearer.impact_s
    impact = round(wearer.impact_s * SENSOR_RATE_HZ)
    if model.windowing:
        windows = recording_windows(wearer.samples, model.windowing).samples
        timed = time_window(model, config, windows[strength(windows).max(axis=1).argmax()]).clocks
        return f"{timed.accelerator + timed.classifier:,}"
    if model.classifier.channels == 3:
        return f"{time_stream(model, config, wearer.samples[impact - 600 :][:1200]).slowest:,}"
    if config is UP5K:
        return "no gyroscope"
    samples = np.hstack([wearer.samples, wearer.gyroscope])[impact - 300 : impact + 200]
    # The timer needs some warning to come, and the work is the same at any threshold.
    eager = replace(model, rules=(model.rules[0], model.rules[1]._replace(threshold=-(2**30))))
    load = time_protection(eager, config, samples).load
    return f"{load * config.clock_hz * STEP / SENSOR_RATE_HZ:,.0f}"


def main() -> None:
    heading("Model", "Bytes", "Clocks, ECP5", "Clocks, UP5K")
    for name in shipped_models():
        model = load_model(name)
        size = f"{model.classifier.size_bytes:,}"
        line(f"`{name}`", size, clocks(model, ECP5), clocks(model, UP5K))


if __name__ == "__main__":
    main()
