"""What was found in a recording, as Python values, JSON and text."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ..base.errors import printable
from ..data.stream import Calendar
from ..golden.events import FALL
from .days import DAY_S, Day, split_days
from .wear import STILL_MINUTES, Wear

_HOUR_S = 3600


@dataclass(frozen=True)
class Finding:
    """An event as users see it: in seconds from the file's first sample, with a real score.

    The alarm came at `raised_s`. A fall's `outcome` is `down`, `recovered` (at `recovered_s`), or
    `unknown` if the recording ends, or another fall comes, within about 8 s. `when` is the
    impact's date and time by the file's own clock, if it has one.
    """

    kind: str
    time_s: float
    score: float
    raised_s: float | None = None
    outcome: str | None = None
    recovered_s: float | None = None
    when: datetime | None = None

    def as_json(self) -> dict[str, Any]:
        fields = {"kind": self.kind, "time_s": self.time_s, "score": self.score}
        optional = {"outcome": self.outcome, "datetime": self.when and _iso(self.when)}
        return fields | {key: value for key, value in optional.items() if value}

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
    guesses: tuple[str, ...] = ()
    calendar: Calendar | None = None
    wear: Wear | None = field(default=None, compare=False, repr=False)

    @property
    def falls(self) -> list[Finding]:
        return [event for event in self.events if event.kind == FALL]

    @property
    def verdict(self) -> str:
        return f"{_falls(len(self.falls))} in {_length(self.duration_s)}"

    @property
    def falls_per_day_worn(self) -> float | None:
        """For each 24 hours of wear; None for under an hour of it."""
        worn_s = self.wear.worn_s if self.wear else 0
        return len(self.falls) * DAY_S / worn_s if worn_s >= _HOUR_S else None

    @property
    def days(self) -> list[Day]:
        falls_s = [fall.time_s for fall in self.falls]
        return split_days(self.wear, falls_s, self.calendar) if self.wear else []

    @property
    def wear_summary(self) -> str:
        """Empty for a recording too short to tell whether it was worn."""
        if not self.wear or self.duration_s < 60 * STILL_MINUTES:
            return ""
        said = f"worn {_hours(self.wear.worn_s)}, not worn {_hours(self.wear.not_worn_s)}"
        if (missing_s := self.duration_s - self.wear.worn_s - self.wear.not_worn_s) > 180:
            said += f", not recorded {_hours(missing_s)}"
        rate = self.falls_per_day_worn
        return said if rate is None else f"{said}; {rate:.2f} falls per day worn"

    def when(self, event: Finding) -> str:
        """An event's time as people would say it: the date if there is one, else from the start."""
        if event.when:
            return event.when.isoformat(" ", "seconds")
        return clock_time(event.time_s) if self.duration_s >= 600 else f"{event.time_s:.2f} s"

    def as_json(self) -> dict[str, Any]:
        result = {
            "path": self.path,
            "rate_hz": self.rate_hz,
            "duration_s": self.duration_s,
            "start": self.calendar and _iso(self.calendar.start),
            "events": [event.as_json() for event in self.events],
            "warnings": list(self.warnings),
            "guesses": list(self.guesses),
        }
        if not (self.wear and self.wear_summary):
            return result
        rate = self.falls_per_day_worn
        return result | {
            **_wear_json(self.wear.worn_s, self.wear.not_worn_s),
            "falls_per_day_worn": rate and round(rate, 4),
            "days": [
                {"day": day.name, **_wear_json(day.worn_s, day.not_worn_s), "falls": day.falls}
                for day in self.days
            ],
        }

    def __str__(self) -> str:
        lines = [f"{printable(self.path)}: {self.verdict}"]
        for event in self.events:
            clock = f" ({self.when(event)})" if event.when or event.time_s >= 600 else ""
            parts = f"{event.kind} at {event.time_s:.2f} s{clock}", f"score {event.score:.2f}"
            lines.append("  " + ", ".join(filter(None, [*parts, event.aftermath])))
        if self.wear_summary:
            lines.append(f"  {self.wear_summary}")
            days = self.days
            for day in days if len(days) > 1 else ():
                wear = f"worn {_hours(day.worn_s)}, not worn {_hours(day.not_worn_s)}"
                lines.append(f"    {day.name}: {wear}, {_falls(day.falls)}")
        return "\n".join(lines)


def _iso(when: datetime) -> str:
    return when.isoformat(timespec="milliseconds")


def _wear_json(worn_s: float, not_worn_s: float) -> dict[str, float]:
    return {"worn_h": round(worn_s / _HOUR_S, 3), "not_worn_h": round(not_worn_s / _HOUR_S, 3)}


def _falls(count: int) -> str:
    return {0: "no fall", 1: "1 fall"}.get(count, f"{count} falls")


def _hours(seconds: float) -> str:
    return f"{seconds / _HOUR_S:.1f} h"


def clock_time(time_s: float) -> str:
    minutes, second = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _length(duration_s: float) -> str:
    if duration_s < 600:
        return f"{duration_s:.1f} s"
    return f"{duration_s / 60:.1f} min" if duration_s < 7200 else f"{duration_s / 3600:.1f} h"
