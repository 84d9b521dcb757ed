"""What was found in a recording, as Python values, JSON and text."""

from dataclasses import dataclass
from typing import Any

from ..base.errors import printable
from ..golden.events import FALL


@dataclass(frozen=True)
class Finding:
    """An event as users see it: in seconds from the file's first sample, with a real score.

    The alarm came at `raised_s`. A fall's `outcome` is `down`, `recovered` (at `recovered_s`), or
    `unknown` if the recording ends, or another fall comes, within about 8 s.
    """

    kind: str
    time_s: float
    score: float
    raised_s: float | None = None
    outcome: str | None = None
    recovered_s: float | None = None

    def as_json(self) -> dict[str, Any]:
        fields = {"kind": self.kind, "time_s": self.time_s, "score": self.score}
        return fields | ({"outcome": self.outcome} if self.outcome else {})

    @property
    def aftermath(self) -> str:
        """The outcome in words."""
        if self.recovered_s is not None:
            return f"up again after {_length(self.recovered_s - self.time_s)}"
        return {"down": "still down", "unknown": "outcome unknown"}.get(self.outcome or "", "")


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
            "events": [event.as_json() for event in self.events],
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        lines = [f"{printable(self.path)}: {self.verdict}"]
        for event in self.events:
            clock = f" ({clock_time(event.time_s)})" if event.time_s >= 600 else ""
            parts = f"{event.kind} at {event.time_s:.2f} s{clock}", f"score {event.score:.2f}"
            lines.append("  " + ", ".join(filter(None, [*parts, event.aftermath])))
        return "\n".join(lines)


def clock_time(time_s: float) -> str:
    minutes, second = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _length(duration_s: float) -> str:
    if duration_s < 600:
        return f"{duration_s:.1f} s"
    return f"{duration_s / 60:.1f} min" if duration_s < 7200 else f"{duration_s / 3600:.1f} h"
