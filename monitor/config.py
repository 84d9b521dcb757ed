"""Reads the TOML file that describes several wearers. docs/monitor.md gives its form.

The file holds URLs, so a message says where a value is, and does not quote it.
"""

import difflib
import os
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from .delivery.destination import Destination
from .delivery.urls import gather_urls, read_text, split_urls
from .settings import MONITOR_OPTIONS, WEARER_OPTIONS, Wearer, checked
from .wording import check_name

MAX_WEARERS = 100
MAX_RECIPIENTS = 500
MAX_TIERS = 10
MAX_LINE = 4096
MAX_DOTS = 20
"""In one key. The parser's time grows with the square of their number."""

_TOP = (*MONITOR_OPTIONS, *WEARER_OPTIONS, "carers", "wearers")
_WEARER = ("name", "port", "carers", "escalate_to", "record", *WEARER_OPTIONS)


def read_config(path: Path, flags: Mapping[str, Any]) -> tuple[list[Wearer], dict[str, Any]]:
    """The wearers and the checked options. `flags` take the place of the file's own options."""
    table = _table(_parse(path), _TOP, str(path))
    carers = _Carers(table.pop("carers", {}), path)
    entries = table.pop("wearers", None)
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{path} lists no wearers; begin each with a line [[wearers]]")
    if len(entries) > MAX_WEARERS:
        raise InputError(f"{path} lists {len(entries)} wearers; the limit is {MAX_WEARERS}")
    if "log" in table:
        table["log"] = _path(table["log"], f"log in {path}", path)
    options = checked(table, lambda key: f"{key} in {path}") | dict(flags)
    wearers = [
        _wearer(entry, f"wearer {number} of {path}", path, options, carers)
        for number, entry in enumerate(entries, 1)
    ]
    _check_distinct("name", [_folded(wearer.name) for wearer in wearers], path)
    _check_distinct("port", [os.path.realpath(wearer.port) for wearer in wearers], path)
    return wearers, options


def _parse(path: Path) -> dict[str, Any]:
    lines = re.split(r"\r\n|\r|\n", read_text(path, "--config"))
    for number, line in enumerate(lines, 1):
        place = f"line {number} of {path}"
        # Guessing a code page could change a name or a password without a word.
        if "\0" in line or ("\N{REPLACEMENT CHARACTER}" in line and line.lstrip()[0] != "#"):
            raise InputError(f"{place} is not UTF-8; save the file as UTF-8")
        if len(line) > MAX_LINE:
            raise InputError(f"{place} is over {MAX_LINE} characters; break its list into lines")
        if re.sub(r"""#.*|"[^"]*"|'[^']*'""", "", line).count(".") > MAX_DOTS:
            raise InputError(f"{place} is nested too deeply; see docs/monitor.md for the form")
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError(f"{path} is nested too deeply; see docs/monitor.md for the form") from None
    except ValueError as error:
        at = re.search(r"\(at line (\d+), column", str(error))
        number = int(at[1]) if at else len(lines)
        cure = _cure(lines[number - 1], str(error))
        raise InputError(f"line {number} of {path} is not TOML; {cure}") from None


def _cure(line: str, error: str) -> str:
    if re.search(r"overwrite|twice", error):
        return "it repeats a key or a table; begin each wearer with a line [[wearers]]"
    if line.startswith("```"):
        return "remove the lines of backticks"
    if re.search("[“”„‘’]", line):
        return 'use straight quotes (")'
    if re.search(r"[^\S \t]|\ufeff|\u200b", line):
        return "it holds a no-break space or another invisible character; type it again"
    if "\\" in line:
        return "put text that holds a backslash in single quotes"
    return 'write key = "text", key = 12 or key = ["one", "two"], and begin a comment with #'


def _table(value: object, known: Collection[str], place: str) -> dict[str, Any]:
    """Its keys in lower case, with `_` for `-`, as an option may well be spelled here."""
    if not isinstance(value, dict):
        raise InputError(f"{place} must be a table of keys; see docs/monitor.md for the form")
    table = {}
    for spelling, each in value.items():
        key = spelling.strip().lower().replace("-", "_")
        if key in table:
            raise InputError(f"{place} gives {key} twice; remove one")
        if key not in known:
            close = difflib.get_close_matches(key[:40], known, 1)
            cure = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(known)}"
            if key in _TOP:
                cure = "move it above the first line in square brackets"
            shown = f" {spelling}" if re.fullmatch(r"[\w-]{1,40}", spelling) else ""
            raise InputError(f"{place} has an unknown key{shown}; {cure}")
        table[key] = each
    return table


def _wearer(
    entry: object, place: str, path: Path, options: Mapping[str, Any], carers: "_Carers"
) -> Wearer:
    table = _table(entry, _WEARER, place)
    name = check_name(_text(table.get("name"), f"the name of {place}"), f"the name of {place}")
    later = _list(table.get("escalate_to", []))
    if later and not any(isinstance(tier, list) for tier in later):
        later = [later]
    if len(later) >= MAX_TIERS:
        raise InputError(f"{place} has {len(later) + 1} tiers of carers; the limit is {MAX_TIERS}")
    tiers = [[*carers.tier(table.get("carers", []), f"carers of {place}"), *carers.of_everyone]]
    tiers += [carers.tier(tier, f"escalate_to of {place}") for tier in later]
    if not all(tiers[1:]):
        raise InputError(f"escalate_to of {place} has an empty tier; remove it")
    if not tiers[0] and "web" not in options:
        raise InputError(f'{place} has no carers; add carers = ["NAME or URL"]')
    own = {key: table[key] for key in WEARER_OPTIONS if key in table}
    shared = {key: options[key] for key in WEARER_OPTIONS if key in options}
    return Wearer(
        name=name,
        port=_text(table.get("port"), f"the port of {place}"),
        tiers=tiers,
        record=_path(table["record"], f"record of {place}", path) if "record" in table else None,
        **shared | checked(own, lambda key: f"{key} of {place}"),
    )


class _Carers:
    """The [carers] table. A URL becomes one destination, however many wearers share it."""

    def __init__(self, table: object, path: Path) -> None:
        if not isinstance(table, dict):
            raise InputError(f'carers in {path} must be a table, [carers], of lines Ann = "URL"')
        self._path = path
        self._by_url: dict[str, Destination] = {}
        self._by_name: dict[str, list[Destination]] = {}
        for number, (name, urls) in enumerate(table.items(), 1):
            place = f"carer {number} under [carers] in {path}"
            if name in _TOP:
                raise InputError(f"{name} in {path} is under [carers]; move it above that line")
            name = check_name(name, f"the name of {place}")
            if _folded(name) in self._by_name:
                raise InputError(f"{place} has the name of an earlier one; give each their own")
            texts = [(place, _text(url, place)) for url in _list(urls) or [None]]
            self._by_name[_folded(name)] = self._destinations(split_urls(texts), name)
        self.of_everyone = self._destinations(gather_urls([], None))

    def tier(self, value: object, place: str) -> list[Destination]:
        found = []
        for number, each in enumerate(_list(value), 1):
            where = f"entry {number} in {place}"
            text = _text(each, where)
            if "://" in text:
                found += self._destinations(split_urls([(where, text)]))
            elif _folded(text) in self._by_name:
                found += self._by_name[_folded(text)]
            else:
                raise InputError(
                    f"{where} is neither a URL nor a name under [carers]; add it there"
                )
        return found

    def _destinations(self, urls: Mapping[str, str], carer: str = "") -> list[Destination]:
        for url, place in urls.items():
            if url not in self._by_url:
                self._by_url[url] = Destination(url, place, len(self._by_url) + 1, carer)
                if sum(len(each.recipients) for each in self._by_url.values()) > MAX_RECIPIENTS:
                    raise InputError(
                        f"{self._path} names over {MAX_RECIPIENTS} recipients, the limit"
                    )
        return [self._by_url[url] for url in urls]


def _list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: object, place: str) -> str:
    if value is None or (isinstance(value, str) and not value.strip()):
        raise InputError(f"{place} is missing; see docs/monitor.md for the form")
    if not isinstance(value, str):
        raise InputError(f"{place} must be text in quotes")
    if re.search(r"[\0-\x1f]", value.strip()):
        raise InputError(f"{place} holds a control character; put backslashes in single quotes")
    return value.strip()


def _path(value: object, place: str, config: Path) -> Path:
    """Relative to the file, so that it does not matter where a service is started."""
    return config.parent / os.path.expanduser(_text(value, place))  # noqa: PTH111 - it never raises.


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _check_distinct(key: str, values: list[str], path: Path) -> None:
    for index, value in enumerate(values):
        if (first := values.index(value)) < index:
            raise InputError(
                f"wearers {first + 1} and {index + 1} of {path} have the same {key}; "
                "give each their own"
            )
