"""The `soc` engine: plays a recording to the simulated device, and listens as a host would."""

import logging
from collections.abc import Iterable

import numpy as np

from ...base.errors import ToolError
from ...firmware.device import delay_samples
from ...golden import events
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...golden.outcome import STILL_DOWN, UP_AGAIN, OutcomeEvent
from ...hdl.design import Design
from ...protocol.framing import Decoder, encode
from ...protocol.messages import (
    HEARTBEAT_MS,
    Ack,
    Configure,
    Event,
    Fault,
    Heartbeat,
    Kind,
    Want,
    Welcome,
)
from .device import SimulatedDevice

log = logging.getLogger(__name__)

_KINDS = {Kind.FALL: events.FALL, Kind.PRE_FALL: events.PRE_FALL}
_OUTCOMES = {Kind.STILL_DOWN: STILL_DOWN, Kind.UP_AGAIN: UP_AGAIN}
_WARNINGS = {
    Fault.SENSOR_STUCK: "a stuck sensor at %.1f s: the samples do not change",
    Fault.SENSOR_GRAVITY: "a wrong gravity at %.1f s: the samples' mean is far from 1 g",
}
"""The faults that are the recording's own, and cost no sample."""
_SESSION = 1


def detect_on_soc(
    chunks: Iterable[np.ndarray], model: Model, design: Design | None = None
) -> list[events.Event]:
    """The events that the device reports for one unbroken stretch of the sensor stream."""
    return follow_on_soc(chunks, model, design)[0]


def follow_on_soc(
    chunks: Iterable[np.ndarray], model: Model, design: Design | None = None
) -> tuple[list[events.Event], list[OutcomeEvent]]:
    """The same, and what the device says happened after each fall."""
    reported = _reported(chunks, model, design)
    outcomes = [
        OutcomeEvent(_OUTCOMES[Kind(e.kind)], _signed(e.sample), e.decided)
        for e in reported
        if e.kind in _OUTCOMES
    ]
    return [_golden(e, model) for e in reported if e.kind in _KINDS], outcomes


def _signed(sample: int) -> int:
    """An impact in the rest that comes before a stream has a negative index."""
    return (sample + 2**31) % 2**32 - 2**31


def _reported(chunks: Iterable[np.ndarray], model: Model, design: Design | None) -> list[Event]:
    device = SimulatedDevice(chunks, model=model, design=design, keep_going=False)
    decoder = Decoder()
    reported: dict[int, Event] = {}
    heard_at, asked = 0.0, False
    while True:
        for message in decoder.feed(device.read()):
            heard_at = device.seconds
            if isinstance(message, Event):
                device.write(encode(Ack(message.session, message.number)))
                if message.number not in reported and message.kind == Kind.FAULT:
                    _complain(message, device)
                reported[message.number] = message
            elif isinstance(message, Heartbeat):
                if not message.session:
                    device.write(encode(Welcome(_SESSION, Want.OUTCOMES)))
                elif asked and not message.pending:
                    return list(reported.values())
                asked = False
        if device.finished and not asked:
            device.write(encode(Configure(stream=0, wants=Want.OUTCOMES)))
            asked = True
        if device.seconds - heard_at > 2 * HEARTBEAT_MS / 1000:
            raise ToolError("the simulated device has fallen silent: its firmware does not run")


def _complain(event: Event, device: SimulatedDevice) -> None:
    fault = Fault(event.fault)
    name, seconds = fault.name.lower().replace("_", "-"), event.sample / SENSOR_RATE_HZ
    if fault is Fault.SENSOR_ABSENT and device.exhausted:
        return  # The recording ended while a slow classifier was still at work.
    if fault not in _WARNINGS:
        raise ToolError(
            f"the simulated device reported the fault {name} at {seconds:.1f} s, so it has not "
            "judged the whole recording; the model may be too slow for this design's CPU"
        )
    log.warning("the device reports " + _WARNINGS[fault], seconds)


def _golden(event: Event, model: Model) -> events.Event:
    """The device counts in samples of the sensor, and the golden model in its own ticks."""
    per_sample = model.classifier.rate_hz / SENSOR_RATE_HZ
    tick, decided = (
        round((sample + delay_samples(model)) % 2**32 * per_sample)
        for sample in (event.sample, event.decided)
    )
    return events.Event(_KINDS[Kind(event.kind)], tick, decided, event.score)
