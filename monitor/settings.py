"""A monitor's settings, checked in one way whether they come from options or from a file."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..base.errors import InputError
from ..protocol.messages import BAUD
from .delivery import heartbeat
from .delivery.destination import destinations
from .delivery.escalation import REPEAT_S
from .delivery.faults import HOLD_S
from .delivery.outbox import Tiers
from .delivery.urls import gather_urls, option_places, split_urls
from .link.health import SILENCE_S
from .wording import check_name

LOOPBACK = "127.0.0.1"

LIMITS = {
    "grace": (0, 3600, "seconds"),
    "silence": (2, 86_400, "seconds"),
    "baud": (9600, 12_000_000, "bits a second"),
    "fault_hold": (0, 600, "seconds"),
    "repeat": (1, 86_400, "seconds"),
    "keep_days": (1, 36_500, "days"),
}
WEARER_OPTIONS = ("grace", "silence", "baud")
MONITOR_OPTIONS = ("log", "web", "web_url", "heartbeat", "fault_hold", "repeat", "keep_days")


@dataclass(frozen=True, kw_only=True)
class Wearer:
    name: str = ""
    port: str = ""
    tiers: Tiers = ((),)
    grace: float = 0.0
    silence: float = SILENCE_S
    baud: int = BAUD
    record: Path | None = None


@dataclass(frozen=True, kw_only=True)
class Settings:
    wearers: list[Wearer]
    log: Path | None = None
    web: tuple[str, int] | None = None
    """The host and port that the page listens on."""
    web_url: str | None = None
    """Where carers reach the page, if that is somewhere else."""
    heartbeat: str | None = None
    fault_hold: float = HOLD_S
    repeat: float = REPEAT_S
    keep_days: float | None = None
    as_json: bool = False


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def checked(options: Mapping[str, Any], place: Callable[[str], str] = flag) -> dict[str, Any]:
    """The options that are given, as Wearer and Settings take them. `place` names one."""
    given = {option: value for option, value in options.items() if value is not None}
    for option, value in given.items():
        if option in LIMITS:
            given[option] = _number(option, value, place(option))
        elif option == "web":
            given[option] = _address(str(value), place(option))
        elif option in ("web_url", "heartbeat"):
            given[option] = _http_url(value, place(option), bare=option == "web_url")
    return given


def sole_wearer(
    name: str,
    port: str | None,
    notify: Sequence[str] | None,
    notify_file: Path | None,
    escalate_to: Sequence[str] | None,
    record: Path | None,
    options: Mapping[str, Any],
) -> Wearer:
    """The one that the command line describes."""
    tiers = [destinations(gather_urls(notify or [], notify_file))]
    if escalate_to:
        urls = split_urls(option_places("--escalate-to", escalate_to))
        tiers.append(destinations(urls, first=len(tiers[0]) + 1))
    own = {option: options[option] for option in WEARER_OPTIONS if option in options}
    name = check_name(name, "--name")
    return Wearer(name=name, port=port or "", tiers=tiers, record=record, **own)


def assemble(wearers: list[Wearer], options: Mapping[str, Any], *, as_json: bool) -> Settings:
    """From checked options, of which those for a wearer are passed over."""
    given = {option: options[option] for option in MONITOR_OPTIONS if option in options}
    if "heartbeat" not in given and (url := os.environ.get(heartbeat.VARIABLE)):
        given["heartbeat"] = _http_url(url, f"${heartbeat.VARIABLE}", bare=False)
    if "web" not in given:
        if "repeat" in given or any(len(wearer.tiers) > 1 for wearer in wearers):
            raise InputError(
                "repeats and escalation need the page on which carers answer; add --web"
            )
        if "web_url" in given:
            raise InputError("--web-url says where the page is reached; add --web to serve it")
    return Settings(wearers=wearers, as_json=as_json, **given)


def _number(option: str, value: object, place: str) -> float:
    least, most, unit = LIMITS[option]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{place} must be a number of {unit}, without quotes or a unit")
    if not least <= value <= most:
        raise InputError(f"{place} must be {least:,} to {most:,} {unit}, not {str(value)[:20]}")
    return round(value) if option == "baud" else value


def _address(text: str, place: str) -> tuple[str, int]:
    match = re.fullmatch(
        r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9._-]*)):)?([0-9]{1,5})", text.strip()
    )
    if not match or int(match[3]) > 65_535:
        raise InputError(f"{place} must be PORT or HOST:PORT, such as 8080 or 0.0.0.0:8080")
    return match[1] or match[2] or LOOPBACK, int(match[3])


def _http_url(value: object, place: str, *, bare: bool) -> str:
    """The message does not quote it, since it may be a secret."""
    url = str(value).strip()
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not re.fullmatch(r"[!-~]+", url) or "@" in parts.netloc:
        raise InputError(
            f"{place} must be an http:// or https:// address, in ASCII, with no space or user name"
        )
    if bare and re.search(r"[?#]", url):
        raise InputError(f"{place} must end with its host or path; leave out the ? or # part")
    return url
