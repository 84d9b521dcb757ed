"""The steps that look at the sensor: its ID, its true rate and the size of gravity."""

from collections.abc import Iterator

import numpy as np

from ...golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ
from ...hdl.sensors.base import NO_ID
from ...hdl.soc.config import ECP5
from ...protocol.messages import Heartbeat, Inspect, Pin, Samples, Status
from .check import Check
from .link import Link

_RATE_TOLERANCE = 0.10
_GRAVITY_TOLERANCE = 0.25
"""An uncalibrated ADXL345's offset and sensitivity can together come close to this."""
_MOVING_G = 0.1
_LEAST_SAMPLES = 8

_NO_ANSWER = {
    3: "check its 3.3 V and ground, and then CS, SCL, SDA and SDO against docs/device.md",
    6: "check its 3.3 V and ground, that SCL and SDA are not swapped, and that AD0 is low",
}
_HELD_LOW = {
    3: "SDO is held low: remove the breakout's link from SDO to ground, and check its supply",
    6: "SDA is held low: check the sensor's supply, and the pull-ups on SCL and SDA",
}


def check_sensor(link: Link, status: Status, seconds: float) -> Iterator[Check]:
    """Watches the samples for `seconds`, with the sensor at rest."""
    sensor = ECP5.sensor(status.axes)
    # A device that has only just started may still be setting its sensor up.
    list(link.receive((sensor.set_up_ms - status.uptime_ms) / 1000))
    identity = _identity(link.ask(Inspect(), Status))
    yield identity
    if identity.result == "failed":
        yield from (Check(name, "skipped", "it needs the sensor") for name in ("rate", "gravity"))
        return

    before = link.configuration()
    link.ask(link.configuration(stream=True), Heartbeat)
    try:
        first = link.ask(Inspect(), Status)
        batches = [m for m in link.receive(seconds) if isinstance(m, Samples)]
        last = link.ask(Inspect(), Status)
    finally:
        link.try_asking(before, Heartbeat)
    yield _rate(first, last)
    values = [value for batch in batches for value in batch.values]
    yield _gravity(np.reshape(values, (-1, status.axes))[:, :3] / COUNTS_PER_G)


def _identity(status: Status) -> Check:
    chips, given = ECP5.sensor(status.axes).chips, status.sensor_id
    if given in chips:
        return Check("sensor", "ok", f"{chips[given]}, ID {given:#04x}")
    if given == NO_ID and status.pins & Pin.DATA_SWAPPED:
        found, advice = "it answers on the wrong wire", "its SDA (SDI) and SDO are swapped"
    elif given == NO_ID:
        found, advice = "no sensor answers", _NO_ANSWER[status.axes]
    elif given == 0:
        found, advice = "its ID reads as 0", _HELD_LOW[status.axes]
    else:
        known = ", ".join(f"{name} ({chip:#04x})" for chip, name in chips.items())
        found = f"an unknown chip answers, with ID {given:#04x}"
        advice = f"use one of: {known}. If it is one of those, shorten its wires"
    return Check("sensor", "failed", found, advice)


def _rate(first: Status, last: Status) -> Check:
    """Timed by the device's clock, which is right if its UART can be understood."""
    elapsed_ms = max(1, (last.uptime_ms - first.uptime_ms) % 2**32)
    rate = 1000 * ((last.sample - first.sample) % 2**32) / elapsed_ms
    found = f"{rate:.0f} samples a second"
    if abs(rate / SENSOR_RATE_HZ - 1) <= _RATE_TOLERANCE:
        return Check("rate", "ok", found)
    advice = "the sensor's own clock is off, as in some copies of the chip: replace it"
    if rate < SENSOR_RATE_HZ:
        advice += ". A loose wire or a weak supply also loses samples"
    return Check("rate", "failed", f"{found}, where {SENSOR_RATE_HZ} are needed", advice)


def _gravity(samples_g: np.ndarray) -> Check:
    if len(samples_g) < _LEAST_SAMPLES:
        return Check("gravity", "skipped", "too few samples came")
    size = float(np.linalg.norm(samples_g.mean(axis=0)))
    found = f"{size:.2f} g"
    if (samples_g == samples_g[0]).all():
        return Check("gravity", "failed", f"{found}, with no noise", "the sensor is stuck")
    if np.linalg.norm(samples_g.std(axis=0)) > _MOVING_G:
        advice = "lay the sensor down and run this again. If it was still, a wire is loose"
        return Check("gravity", "note", f"{found}, but the sensor is moving", advice)
    if abs(size - 1) > _GRAVITY_TOLERANCE:
        advice = (
            "the scale is wrong: the chip ignores its range, or an axis has a large offset, as in "
            "some copies. Try it another way up, and replace it if this stays"
        )
        return Check("gravity", "failed", f"{found}, where it should be 1", advice)
    return Check("gravity", "ok", found)
