"""Falls for each day of a long recording, and for each 24 hours of wear."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..data.stream import Calendar
from .wear import Wear

DAY_S = 86_400


class Day(NamedTuple):
    """`name` is the date, or for a file without dates 'day 1', 'day 2', ... from its start."""

    name: str
    worn_s: float
    not_worn_s: float
    falls: int


def split_days(wear: Wear, falls_s: Sequence[float], calendar: Calendar | None) -> list[Day]:
    """Every day on which anything was recorded."""

    def name(time_s: float) -> str:
        when = calendar and calendar.at(time_s)
        return when.date().isoformat() if when else f"day {int(time_s // DAY_S) + 1}"

    seconds: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for start_s, recorded_s, worn in zip(wear.starts_s, wear.recorded_s, wear.worn, strict=True):
        # A long idle sleep has bins of many minutes, which may reach over midnight.
        parts = min(1440, int(-(-recorded_s // 60)))
        for part in range(parts):
            middle_s = start_s + recorded_s * (part + 0.5) / parts
            seconds[name(middle_s)][not worn] += float(recorded_s) / parts
    falls = [name(time_s) for time_s in falls_s]
    names = dict.fromkeys([*seconds, *falls])
    return [Day(day, seconds[day][0], seconds[day][1], falls.count(day)) for day in names]
