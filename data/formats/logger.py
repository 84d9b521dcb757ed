"""What research loggers share: blocks of evenly spaced samples, each with one stamp."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError, require_extra
from ..options import PER_DPS, ReadOptions, Unit
from ..tables.rows import Rows, Tally, drop_zeros
from .base import Axes, Signal

_CLOCK_ERROR = 0.15
"""How far from its nominal rate a sensor may run. Blocks further apart have a gap between them."""


class Blocks(NamedTuple):
    """Block k has `counts[k]` rows of `values`, in g and deg/s, and starts at `starts[k]`.

    A start is in seconds since 1970 by the logger's own clock, which keeps local time.
    """

    starts: np.ndarray
    counts: np.ndarray
    values: np.ndarray


class LoggerSignal(Signal):
    """A format gives `blocks`, and counts in `damaged` the blocks that it has to leave out."""

    place = "sample"
    timing = "from its own clock"

    def __init__(self, device: str, nominal_hz: float, options: ReadOptions, block: str) -> None:
        self.accelerometer = Axes(device, "g", Unit("g", 1))
        if options.gyroscope:
            self.gyroscope = Axes("x, y, z", "deg/s", Unit("deg/s", PER_DPS["deg/s"]))
        if options.rate:
            self.rate_hz, self.timing = options.rate, "from --rate"
        self.stated_rate_hz = None if options.rate else nominal_hz
        self.damaged, self._zeros, self._block = Tally(block), Tally(self.place), block
        self.zone: timezone | None = None
        self.cut_short = False
        self._step = self._pace = 1 / nominal_hz
        self._options = options
        self._origin, self._count = 0.0, 0

    @abstractmethod
    def blocks(self) -> Iterator[Blocks]:
        """The sound blocks, in the file's order. `values` has six columns if asked for."""

    def batches(self) -> Iterator[Rows]:
        held: Blocks | None = None
        for blocks in self.blocks():
            if not len(blocks.values):
                continue
            if held:
                yield self._rows(held, blocks.starts[0])
            else:
                self._origin = float(blocks.starts[0])
            held = blocks
        if held:
            yield self._rows(held, np.nan)

    def _rows(self, blocks: Blocks, next_start: float) -> Rows:
        """A sensor's own oscillator sets its rate, so each block is spread up to the next."""
        starts, counts, values = blocks
        number = self._count + np.arange(len(values))
        if self.rate_hz:
            time = number / self.rate_hz
        else:
            steps = np.diff(starts, append=next_start) / counts
            unbroken = np.abs(steps / self._step - 1) < _CLOCK_ERROR
            self._pace = float(np.median(steps[unbroken])) if unbroken.any() else self._pace
            steps[~unbroken] = self._pace
            firsts = self._count + np.cumsum(counts) - counts
            time = np.repeat(starts - self._origin, counts)
            time += (number - np.repeat(firsts, counts)) * np.repeat(steps, counts)
        rows = Rows(time, values.astype(float, order="F"), number + 1, np.zeros(len(time), bool))
        drop_zeros(rows, self._zeros, first=not self._count)
        self._count += len(rows)
        return rows

    def check_count(self, readable: int) -> None:
        if self.damaged.count and not readable:
            raise InputError(f"every {self._block} of it is damaged; download it again")

    def date(self, stamp: float) -> datetime | None:
        return datetime(1970, 1, 1, tzinfo=self.zone) + timedelta(seconds=self._origin + stamp)

    def warnings(self) -> list[str]:
        said = {
            "skipped " + self.damaged.say(f"damaged {self._block}"): self.damaged.count,
            "skipped " + self._zeros.say("sample", "of zeros"): self._zeros.count,
            f"the file ends inside a {self._block}; is it truncated?": self.cut_short,
            "--columns is ignored, as this format fixes them": self._options.columns,
        }
        return [warning for warning, applies in said.items() if applies]


def refuse_gyroscope(options: ReadOptions, device: str) -> None:
    if options.gyroscope:
        raise InputError(
            f"the model needs a gyroscope, and none is read from this {device}; use another model"
        )


def fixed_zone(hours: str, minutes: str) -> timezone | None:
    """The zone that is written as '-05' and '30'."""
    offset = timedelta(hours=abs(int(hours)), minutes=int(minutes))
    return timezone(-offset if "-" in hours else offset) if offset.days == 0 else None


def decode(piece: bytes, scratch: Path) -> dict[str, Any]:
    """actfast's tables for a header and some blocks.

    It loads a whole file at once, over a gigabyte for a week, so it gets the file in pieces.
    """
    require_extra("actfast", "loggers")
    import actfast

    path = scratch / "piece"
    path.write_bytes(piece)
    try:
        return dict(actfast.read(path)["timeseries"])
    except ValueError as error:
        cause = str(error)[:100].split("\n")[0]
        raise InputError(f"the file is damaged ({cause}); download it again") from None
