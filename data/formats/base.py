"""What a file format gives the reader: stamped rows, and what it knows about them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import NamedTuple

from ..files.source import Source
from ..options import ReadOptions, Unit
from ..tables.rows import Rows


class Axes(NamedTuple):
    """A sensor's three columns. A `known` unit is trusted; a `stated` one is checked."""

    title: str
    stated: str = ""
    known: Unit | None = None


class Signal(ABC):
    """The samples of one file, in its own units and by its own clock."""

    place = "line"
    """What the numbers in `Rows.line` count."""
    idle_sleep = False
    """Whether a gap means that the logger lay still. Read after the last batch."""

    accelerometer: Axes
    gyroscope: Axes | None = None
    rate_hz: float | None = None
    """Set if the rows are counted at this rate, and so have no stamps to mend."""
    stated_rate_hz: float | None = None
    """A rate that the file states beside its stamps, to check them by."""
    timing: str
    """Where the time comes from, as in "from 'time' (ms)"."""
    timing_doubt = ""
    """What to try if the rate that comes out is impossible."""
    timing_warning = ""
    """Why the rate may be wrong, even if it is possible."""

    @abstractmethod
    def batches(self) -> Iterator[Rows]:
        """The rows, a few megabytes at a time. Called once."""

    @property
    def description(self) -> str:
        """What is read, for the summary."""
        return self.accelerometer.title

    def check_count(self, readable: int) -> None:  # noqa: B027 - most formats need no check.
        """Raise an InputError if so few readable rows mean that the file is misread."""

    def date(self, stamp: float) -> datetime | None:
        """The date and time of a value of `Rows.time`, if the file tells."""
        return None

    def warnings(self) -> list[str]:
        return []

    def guesses(self) -> list[str]:
        return []


class Format(NamedTuple):
    """`recognises` judges by content, never by name. `read` also gets the file's name."""

    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, str, ReadOptions], Signal]
