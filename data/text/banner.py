"""What the lines above a table say about it: its rate, and when it starts."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from .dates import likely_order, midnight, ordinals

_NUMBER = r"\s*\"?(\d+(?:[.,]\d+)?)\"?"
_ALIKE = re.compile(_NUMBER + r"(?:\s*[,;\t ]\s*\"?\1\"?)*[\s,;]*")
_DATE = r"\d{1,4}[-/.]\w{1,9}[-/.]\d{2,4}"
_CLOCK = r"(?<![\d:])(\d\d?):(\d\d):(\d\d)(?:[.:,](\d{3}))? ?([AP]M)?"


def spelt_out(lines: list[str]) -> list[str]:
    """Empatica's banner is two rows of numbers: Unix time, then the rate. Put them into words."""
    for number in range(min(2, len(lines) - 1)):
        start, rate = (_ALIKE.fullmatch(line[:400]) for line in lines[number : number + 2])
        dated = re.match(rf"({_DATE} \d\d:\d\d:\d\d)(?:, ?\1)*\s*$", lines[number][:400])
        if not rate or not 1 <= float(rate[1].replace(",", ".")) <= 30_000:
            continue
        if start and 0.9e9 < (unix := float(start[1].replace(",", "."))) < 2.6e9:
            when = f"{datetime.fromtimestamp(unix, UTC):%Y-%m-%d %H:%M:%S} UTC"
        elif dated:
            when = dated[1]
        else:
            continue
        return [*lines[:number], f"# start: {when}", f"# rate: {rate[1]} Hz", *lines[number + 2 :]]
    return lines


def stated_order(banner: Sequence[str]) -> str:
    """The order of a date's parts, as in ActiGraph's 'date format M/d/yyyy'; else empty."""
    stated = re.search(r"(?i)date format\W+([dmy]+)\W([dmy]+)\W([dmy]+)", "\n".join(banner[:50]))
    return "".join(part[0].lower() for part in stated.groups()) if stated else ""


def banner_start(banner: Sequence[str]) -> tuple[datetime | None, str]:
    """When the recording starts, and the order of the date's parts if that is a guess."""
    text = " ".join(line[:200] for line in banner[:100] if re.search(r"(?i)\bstart", line[:200]))
    date, clock = re.search(_DATE, text), re.search(_CLOCK, text)
    if not (date and clock and (orders := ordinals(date[0]))):
        return None, ""
    order, guessed = likely_order(date[0], orders, stated_order(banner))
    hours, minutes, seconds, ms = (int(part or 0) for part in clock.groups()[:4])
    if clock[5]:
        hours = hours % 12 + 12 * (clock[5] == "PM")
    day = midnight(date[0], order)
    if not day or not 1970 < day.year < 2200:
        return None, ""
    when = day + timedelta(hours=hours, minutes=minutes, seconds=seconds, milliseconds=ms)
    return when.replace(tzinfo=UTC) if "UTC" in text else when, order * guessed


def banner_rate(banner: Sequence[str]) -> float | None:
    """The sample rate, if the lines above the table state exactly one."""
    number = r"(\d{1,9}(?:[.,]\d{1,9})?)"
    between = r"[\s:=,;\"'_]*(?:[(\[]?hz[)\]]?)?[\s:=,;\"']*"
    stated = (
        r"(?:(?:sampl\w*|data|update|acc\w*)[ _]?(?:rate|freq\w*)|^\W*(?:rate|freq\w*)|\bodr|\bfs"
        r"|\bsr(?:ate)?|^hz)"
    )
    patterns = [
        rf"{stated}{between}{number}(?!\d|[.,]\d)\s*(khz|hz|$|[,;\"]|s(?:amples|ps))",
        rf"(?:interval|period)[\s:=,;\"']*{number}\s*(ms|s)\b",
        rf"(?:interval|period)[ _(\[]+(?=ms[)\]]?[\s:=,;\"']*{number})(ms)",
        rf"(?<![\d.,]){number}\s*(k?hz)",
    ]
    other = r"(gyr|magnet|baro|gps|filter|cut-?off|band ?width|pass|cpu|clock)\D*$"
    for pattern in patterns:
        rates = set()
        for line in (line[:500].lower().strip() for line in banner):
            for match in re.finditer(pattern, line):
                value = float(match[1].replace(",", "."))
                if value and not re.search(other, line[: match.start(1)]):
                    by_unit = {"khz": 1000 * value, "ms": 1000 / value, "s": 1 / value}
                    rates.add(by_unit.get(match[2], value))
        if rates:
            return rates.pop() if len(rates) == 1 else None
    return None
