"""Counts the clocks of a method that takes the accelerometer's stream itself, on an SoC."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import ToolError
from ...firmware.device import compile_device
from ...firmware.generator.ctext import array, header
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...hdl.soc.config import SocConfig
from .bench import Bench

_RESULTS = struct.Struct("<IIIi")


class StreamClocks(NamedTuple):
    """Counts come from the SoC's own cycle counter, and include reading it."""

    decisions: int
    slowest: int
    """The clocks of the slowest sample that led to a decision."""
    others: int
    """The clocks of all the samples that led to none."""
    score: int
    """Of the slowest decision."""


def time_stream(model: Model, config: SocConfig, samples: np.ndarray) -> StreamClocks:
    """Give the model `samples`, int16 (n, 3): a few seconds, since they go in the ROM."""
    sources = {
        "main.c": Path(__file__).with_suffix(".c").read_text(encoding="utf-8"),
        "stream_samples.h": header(
            "stream_samples.h", "#include <stdint.h>", array("samples", samples, np.int16)
        ),
    }
    bench = Bench(config, compile_device(model, config, sources=sources).binary)
    bench.panel.plugged = False
    received = b""
    while len(received) < _RESULTS.size:
        if bench.panel.clocks > (1 + len(samples) / SENSOR_RATE_HZ) * config.clock_hz:
            raise ToolError(f"the {model.method} classifier does not keep up with the sensor")
        bench.run(50_000)
        received += bench.receive()
    return StreamClocks(*_RESULTS.unpack(received))
