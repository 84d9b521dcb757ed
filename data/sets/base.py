"""What a public data set tells the loader: its recordings, and how their files are laid out."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from ..files.folders import File
from ..options import ReadOptions
from ..stream import Recording


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A recording that is yet to be read. An empty `wearer` is an unknown one."""

    file: File
    name: str
    is_fall: bool
    activity: str
    wearer: str = ""
    age_group: str = "unknown"
    impacts: tuple[float | datetime, ...] = ()
    """Each fall's impact, in seconds from the first sample or as a date and time."""
    impact_within_s: tuple[float, float] | None = None
    """Where to look for the impact, if the set says roughly when it comes."""
    recovers: bool | None = None
    labels: File | None = None
    options: ReadOptions | None = None
    read: Callable[[ReadOptions], Recording] | None = None
    """Takes the place of the general reader, for a recording that may span several files."""
    parts: tuple[File, ...] = ()
    """The files besides `file` that `read` may open."""


def age_group(years: float) -> str:
    """SisFall's two groups are 19 to 30 and 60 to 75; the line between them is drawn at 60."""
    return "older" if years >= 60 else "young"


def stem(file: File) -> str:
    return file.name.partition(".")[0]
