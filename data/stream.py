"""The sensor stream: the one form in which every recording reaches the detector.

It is what the device's own sensor delivers: three int16 axes at 200 Hz and 256 counts per g.
"""

import os
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from ..base.errors import InputError
from ..base.files import replacing
from ..golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ

GYRO_COUNTS_PER_DPS = 65536 / 4000
"""A 16-bit gyroscope at ±2000 deg/s."""


def to_counts(values: np.ndarray) -> np.ndarray:
    """Round to int16, saturating as a sensor would."""
    return np.rint(values).clip(-32768, 32767).astype(np.int16, order="C")


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples of the stream; `start_s` counts from the file's first sample.

    `first` marks the start of the file and the end of each gap: what came before is unrelated.
    """

    samples: np.ndarray
    start_s: float
    first: bool = True
    gyroscope: np.ndarray | None = None

    def columns(self, channels: int) -> np.ndarray:
        """The accelerometer's three columns, and for six `channels` the gyroscope's after them."""
        if channels == 3:
            return self.samples
        if self.gyroscope is None:
            raise InputError(
                "the model needs a gyroscope; give its three columns too, or read the recording "
                "with ReadOptions(gyroscope=True)"
            )
        return np.hstack([self.samples, self.gyroscope])


@dataclass(frozen=True)
class Calendar:
    """The file's own date and time. `start` is its first sample's, with a zone if it states one.

    Each of `restarts` is a time in the recording, and the seconds by which its clock was set back.
    """

    start: datetime
    restarts: tuple[tuple[float, float], ...] = ()

    def at(self, time_s: float) -> datetime | None:
        """The date and time, `time_s` after the first sample; None beyond the year 9999."""
        behind_s = sum(back_s for at_s, back_s in self.restarts if at_s <= time_s + 1e-6)
        try:
            return self.start + timedelta(seconds=round(time_s - behind_s, 3))
        except OverflowError:
            return None


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """A whole recording in memory, one segment for each stretch without a gap.

    `rate_hz` and `duration_s` are the file's own, not the stream's. `guesses` are what the reader
    had to assume. With `idle_sleep`, the gaps are times in which the logger lay still.
    """

    segments: tuple[Chunk, ...]
    rate_hz: float
    duration_s: float
    summary: str = ""
    warnings: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    calendar: Calendar | None = None
    idle_sleep: bool = False

    @cached_property
    def samples(self) -> np.ndarray:
        """The segments end to end, with the gaps closed."""
        return _joined([segment.samples for segment in self.segments])

    @cached_property
    def gyroscope(self) -> np.ndarray | None:
        parts = [s.gyroscope for s in self.segments if s.gyroscope is not None]
        return _joined(parts) if parts else None

    def time_s(self, index: int) -> float:
        """When `samples[index]` was taken."""
        for segment in self.segments:
            if index < len(segment.samples):
                return segment.start_s + index / SENSOR_RATE_HZ
            index -= len(segment.samples)
        raise IndexError("past the end of the recording")


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def write_recording(path: str | os.PathLike[str], samples: np.ndarray) -> None:
    """Save a sensor stream as CSV that reads back bit for bit. Six columns include a gyroscope."""
    if samples.ndim != 2 or samples.shape[1] not in (3, 6):
        raise InputError(f"samples must have the shape (n, 3) or (n, 6), not {samples.shape}")
    axes = samples.shape[1]
    names = ["x_g", "y_g", "z_g", "gyro_x_dps", "gyro_y_dps", "gyro_z_dps"][:axes]
    scales = np.repeat([COUNTS_PER_G, GYRO_COUNTS_PER_DPS], 3)[:axes]
    table = np.column_stack([np.arange(len(samples)) / SENSOR_RATE_HZ, samples / scales])
    with replacing(path) as temporary:
        header = ",".join(["time_s", *names])
        np.savetxt(temporary, table, ["%.3f", *["%.4f"] * axes], ",", header=header, comments="")
