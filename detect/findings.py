"""What was found in a recording, as Python values, JSON and text."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..base.errors import printable
from ..golden.events import FALL


class Finding(NamedTuple):
    """An event as users see it: in seconds from the file's first sample, with a real score."""

    kind: str
    time_s: float
    score: float


@dataclass(frozen=True, kw_only=True)
class Findings:
    """`rate_hz` and `duration_s` are the recording's own. `engine` is the one that ran."""

    path: str
    rate_hz: float
    duration_s: float
    events: list[Finding]
    warnings: tuple[str, ...] = ()
    engine: str = "golden"

    @property
    def verdict(self) -> str:
        falls = sum(event.kind == FALL for event in self.events)
        count = {0: "no fall", 1: "1 fall"}.get(falls, f"{falls} falls")
        return f"{count} in {_length(self.duration_s)}"

    def as_json(self) -> dict[str, Any]:
        return {
            "path": self.path,
            "rate_hz": self.rate_hz,
            "duration_s": self.duration_s,
            "events": [event._asdict() for event in self.events],
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        lines = [f"{printable(self.path)}: {self.verdict}"]
        for kind, time_s, score in self.events:
            clock = f" ({clock_time(time_s)})" if time_s >= 600 else ""
            lines.append(f"  {kind} at {time_s:.2f} s{clock}, score {score:.2f}")
        return "\n".join(lines)


def clock_time(time_s: float) -> str:
    minutes, second = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _length(duration_s: float) -> str:
    if duration_s < 600:
        return f"{duration_s:.1f} s"
    return f"{duration_s / 60:.1f} min" if duration_s < 7200 else f"{duration_s / 3600:.1f} h"
