"""Timing the `protect` pin, with the SoC and its IMU both on their real clocks."""

from typing import NamedTuple

import numpy as np

from ...base.errors import ToolError
from ...firmware.device import compile_device
from ...golden import events
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...hdl.soc.config import SocConfig
from ...protocol.framing import Decoder, encode
from ...protocol.messages import Ack, Event, Kind, Welcome
from .bench import Bench

_SLICE_CLOCKS = 25_000
_SPARE_S = 0.2
"""More than the sensor's set-up and the last decision take together."""


class Protection(NamedTuple):
    """`latency_s` runs from the sensor's measuring the first pre-fall's last sample to the pin.

    `load` is the share of its clocks in which the CPU was awake while the samples came.
    """

    events: list[events.Event]
    latency_s: float
    load: float


def time_protection(model: Model, config: SocConfig, samples: np.ndarray) -> Protection:
    """Play six-axis samples that hold a pre-fall. Fails if the device reports any fault."""
    bench = Bench(config, compile_device(model, config).binary, 6)
    panel, decoder = bench.panel, Decoder()
    panel.hurry = False
    bench.move(samples)
    bench.send(encode(Welcome(1)))
    heard: dict[int, Event] = {}
    measured_at: list[int] = []
    rose_at, cpu_before = None, 0
    deadline = (len(samples) / SENSOR_RATE_HZ + _SPARE_S) * config.clock_hz
    while panel.unfelt or not panel.drained or panel.idle_clocks < _SLICE_CLOCKS:
        if panel.clocks > deadline:
            raise ToolError(f"the device does not keep up with {SENSOR_RATE_HZ} samples a second")
        bench.run(_SLICE_CLOCKS)
        if not panel.measured:
            cpu_before = panel.cpu_clocks
        elif panel.measured > len(measured_at):
            measured_at.append(panel.measured_at)
        if panel.protect and rose_at is None:
            rose_at = panel.protect_rose_at
        for message in decoder.feed(bench.receive()):
            if isinstance(message, Event):
                bench.send(encode(Ack(message.session, message.number)))
                heard[message.number] = message

    kinds = {Kind.FALL: events.FALL, Kind.PRE_FALL: events.PRE_FALL}
    if rose_at is None or any(event.kind not in kinds for event in heard.values()):
        raise ToolError("the device reported a fault, or never raised the protect pin")
    found = [
        events.Event(kinds[Kind(e.kind)], e.sample, e.decided, e.score) for e in heard.values()
    ]
    deciding = next(event.decided for event in found if event.kind == events.PRE_FALL)
    clocks = len(samples) * config.clock_hz / SENSOR_RATE_HZ
    return Protection(
        found,
        (rose_at - measured_at[deciding]) / config.clock_hz,
        (panel.cpu_clocks - cpu_before) / clocks,
    )
