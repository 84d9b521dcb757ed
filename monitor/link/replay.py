"""Plays a recording into a device: into a board over the link, or into the simulated sensor."""

import secrets
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...base.errors import InputError, ToolError
from ...protocol.messages import (
    MAX_VALUES,
    REPEAT_MS,
    REPLAY_TIMEOUT_MS,
    Heartbeat,
    Message,
    Progress,
    Replay,
    State,
)
from .ports import SimulatedPort
from .station import Station

Segments = Iterable[tuple[float, Iterable[np.ndarray]]]
"""The start, in seconds, and the samples of each stretch of a recording without a gap."""

_PATIENCE_S = 2 * REPLAY_TIMEOUT_MS / 1000
_REFUSALS = 4
"""Answers about an earlier take that are too many to be late ones."""


def simulate(station: Station, port: SimulatedPort, recording: Segments) -> Iterator[None]:
    """Yields after each step, until the device has reported all that it found."""
    for station.start_s, chunks in recording:
        port.play(chunks)
        station.expect_new_device()
        while not port.finished:
            station.step()
            yield
        yield from _drain(station)


def replay(station: Station, recording: Segments) -> Iterator[None]:
    """Yields after each step, until the device has reported all that it found."""
    yield from _drain(station)  # So that older events are in, and samples are on if wanted.
    take = secrets.randbelow(0xFFFF)
    for station.start_s, chunks in recording:
        take = take % 0xFFFF + 1
        for frame in _frames(take, chunks):
            yield from _deliver(station, frame)
        yield from _drain(station)


def _frames(take: int, chunks: Iterable[np.ndarray]) -> Iterator[Replay]:
    sample, axes = 0, 3
    for chunk in chunks:
        axes = chunk.shape[1]
        for first in range(0, len(chunk), MAX_VALUES // axes):
            part = chunk[first : first + MAX_VALUES // axes]
            yield Replay(sample, take, axes, len(part), tuple(part.ravel().tolist()))
            sample += len(part)
    yield Replay(sample, take, axes, 0, ())


def _deliver(station: Station, frame: Replay) -> Iterator[None]:
    """Send a frame, again and again, until the device has used it."""
    refusals = 0
    for answers in _asking(station, lambda: station.send(frame)):
        yield
        for answer in answers:
            if not isinstance(answer, Progress):
                continue
            ours, replaying = answer.take == frame.take, answer.state & State.REPLAYING
            if (
                ours
                and answer.sample == frame.sample + frame.count
                and (frame.count or not replaying)
            ):
                return
            refusals += not ours
            if refusals > _REFUSALS and frame.axes == 3:
                raise InputError(
                    "the device will not take three axes: its model needs a gyroscope; add "
                    "--gyroscope, with a recording that has one"
                )
            if frame.sample and not (ours and replaying):
                raise ToolError(
                    "the device left the replay: it restarted, or heard nothing for "
                    f"{REPLAY_TIMEOUT_MS // 1000} s; check its cable, and run this again"
                )


def _drain(station: Station) -> Iterator[None]:
    """Wait for a heartbeat with no event pending, and for the last fall's signal.

    The first heartbeat may have been on its way already.
    """
    seen = 0
    for answers in _asking(station, station.configure):
        yield
        for answer in answers:
            if isinstance(answer, Heartbeat):
                seen += 1
                if seen > 1 and answer.session and not answer.pending:
                    while station.is_fetching:
                        station.step()
                        yield
                    return
                station.configure()


def _asking(station: Station, ask: Callable[[], None]) -> Iterator[list[Message]]:
    """Yields what each step brings, and repeats the question while the caller keeps listening."""
    began = station.port.clock()
    while station.port.clock() - began < _PATIENCE_S:
        ask()
        asked = station.port.clock()
        while station.port.clock() - asked < REPEAT_MS / 1000:
            yield station.step()
    raise ToolError(
        f"no answer from {station.port.name} for {_PATIENCE_S:g} s; check that the board is "
        "flashed (fallcore flash) and that this is its port"
    )
