"""Saves the device's raw samples as CSV that `detect` and `train` read."""

import itertools
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ...base.errors import InputError
from ...golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ
from ...protocol.messages import GYRO_FULL_SCALE_DPS, Samples

logger = logging.getLogger(__name__)

_COLUMNS = ("time_s", "x_g", "y_g", "z_g", "gyro_x_dps", "gyro_y_dps", "gyro_z_dps")
_SCALES = (1 / COUNTS_PER_G,) * 3 + (GYRO_FULL_SCALE_DPS / 32768,) * 3
_GAP_S = 2.0
"""The least jump in time across a break, so that no reader takes it for a few lost samples."""


class Recorder:
    """Writes whole rows as they come, so that a killed monitor leaves a file that can be read.

    Lost frames and restarts show as jumps in `time_s`. Failing to write ends the recording only.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._axes = 0
        self._next: int | None = None
        """The device's index of the sample after the last written."""
        self._position = 0
        """The same, counted from the start of the file."""
        self._break_at: int | None = None
        self._written = time.monotonic()
        self._bytes = 0
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            _keep_earlier(path)
            self._file: BinaryIO | None = path.open("wb", buffering=0)
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}; give --record another file"
            ) from None

    def interrupt(self, sample: int) -> None:
        """Time passed before `sample` that the device's index does not count."""
        self._break_at = sample

    def write(self, samples: Samples) -> None:
        if self._file is None or not samples.count:
            return
        rows = []
        if not self._axes:
            self._axes = samples.axes
            rows.append(",".join(_COLUMNS[: 1 + self._axes]))
        if samples.axes < self._axes:
            self._give_up("the device no longer sends its gyroscope")
            return
        self._position += self._skipped_before(samples.sample)
        for first in range(0, len(samples.values), samples.axes):
            values = samples.values[first : first + self._axes]
            cells = (f"{value * scale:.4f}" for value, scale in zip(values, _SCALES, strict=False))
            rows.append(f"{self._position / SENSOR_RATE_HZ:.3f},{','.join(cells)}")
            self._position += 1
        self._next, self._written = samples.sample + samples.count, time.monotonic()
        content = ("\n".join(rows) + "\n").encode()
        try:
            if self._file.write(content) == len(content):
                self._bytes += len(content)
            else:
                self._give_up("the disk is full")
        except OSError as error:
            self._give_up(str(error.strerror))

    def _skipped_before(self, sample: int) -> int:
        if self._next is None:
            return 0
        skipped = (sample - self._next) % 2**32
        interrupted = self._break_at is not None and sample >= self._break_at
        if skipped < 2**31 and not interrupted:
            return skipped
        self._break_at = None
        return round(max(time.monotonic() - self._written, _GAP_S) * SENSOR_RATE_HZ)

    def _give_up(self, cause: str) -> None:
        logger.warning("stopped recording to %s: %s; alerts go on", self._path, cause)
        with suppress(OSError):
            if self._file:
                self._file.truncate(self._bytes)  # Half a row would be read as a wrong sample.
        self.close()

    def close(self) -> None:
        if self._file:
            self._file.close()
            self._file = None


def _keep_earlier(path: Path) -> None:
    """A service that restarts must neither stop at its own file nor destroy it."""
    if path.is_file() and path.stat().st_size:
        names = (path.with_stem(f"{path.stem}.{number}") for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        logger.info("%s was already there, and is now %s", path, kept)
