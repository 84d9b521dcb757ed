"""Reading size and speed from nextpnr's log, which unlike its JSON report survives a failure."""

import re
from dataclasses import dataclass

_RESOURCE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
_CLOCK = re.compile(r"Max frequency for clock\s+'(.+)': ([\d.]+) MHz")
_PATH = re.compile(r"Critical path report for clock.*?ns routing", re.DOTALL)


@dataclass(frozen=True)
class Routing:
    """Resources under nextpnr's names for them, and each clock's highest rate in MHz."""

    used: dict[str, int]
    available: dict[str, int]
    clocks: dict[str, float]

    @property
    def clock_mhz(self) -> float | None:
        """The slowest clock, or None if the design was not routed."""
        return min(self.clocks.values(), default=None)

    @property
    def overflow(self) -> str | None:
        """What the design needs more of than the device has, if anything."""
        short = [
            f"{count} {name} of {self.available[name]}"
            for name, count in self.used.items()
            if count > self.available[name]
        ]
        return f"needs {', '.join(short)}" if short else None


def read_nextpnr(log: str) -> Routing:
    """Read a log. The placer's estimates of the clocks, which come before routing, are ignored."""
    resources = _RESOURCE.findall(log)
    routed = log.partition("Routing complete")[2]
    return Routing(
        used={name: int(used) for name, used, _ in resources},
        available={name: int(available) for name, _, available in resources},
        clocks={name: float(mhz) for name, mhz in _CLOCK.findall(routed)},
    )


def critical_path(log: str) -> str:
    """The slowest path of each clock, as nextpnr lists it."""
    return "\n\n".join(_PATH.findall(log)).replace("Info: ", "")
