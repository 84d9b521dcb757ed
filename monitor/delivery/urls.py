"""Gathers the notification URLs from options, a file and the environment.

Any part of a URL may be a secret, so a message about one says where it was given, never what it is.
"""

import codecs
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...base.errors import InputError

VARIABLE = "FALLCORE_NOTIFY"
MAX_URLS = 100
MAX_FILE_BYTES = 1 << 20

# Commas and spaces occur inside URLs too, so they separate only where another URL follows.
_BETWEEN = re.compile(r"""(?<![\s,;])[\s,;]++(?=["']?[A-Za-z][A-Za-z0-9]*+://)""")
_COMMENT = re.compile(r"(^|\s)#(\s.*)?$|^\s*#.*")


def gather_urls(options: Sequence[str], file: Path | None) -> dict[str, str]:
    """Each distinct URL of the first tier, with the place where it was given."""
    places = option_places("--notify", options)
    if file is not None:
        places += _lines(file)
    return split_urls([*places, (f"${VARIABLE}", os.environ.get(VARIABLE, ""))])


def option_places(option: str, values: Sequence[str]) -> list[tuple[str, str]]:
    places = [(f"{option} number {n}", text) for n, text in enumerate(values, 1)]
    for place, text in places:
        if not text.strip():
            raise InputError(f"{place} is empty; give a URL such as ntfy://TOPIC")
    return places


def split_urls(places: Sequence[tuple[str, str]]) -> dict[str, str]:
    """Each distinct URL in the texts, with its place."""
    urls: dict[str, str] = {}
    for place, text in places:
        found = [url for part in _BETWEEN.split(text) if (url := _trimmed(part))]
        for number, url in enumerate(found, 1):
            urls.setdefault(url, place if len(found) == 1 else f"URL {number} of {place}")
    if len(urls) > MAX_URLS:
        raise InputError(f"{len(urls)} notification URLs were given; the limit is {MAX_URLS}")
    return urls


def _trimmed(text: str) -> str:
    text = text.strip().strip(",;").strip()
    return text[1:-1] if text[:1] in "\"'" and text[:1] == text[-1:] else text


def _lines(file: Path) -> Iterator[tuple[str, str]]:
    if ":/" in str(file)[2:]:
        raise InputError("--notify-file takes a file of URLs; give a URL itself to --notify")
    lines = [
        _COMMENT.sub("", line).strip() for line in read_text(file, "--notify-file").splitlines()
    ]
    if not any(lines):
        raise InputError(f"{file} holds no URL; write one on each line")
    for number, line in enumerate(lines, 1):
        # Guessing a code page could change a password without a word.
        if "\N{REPLACEMENT CHARACTER}" in line or "\0" in line:
            raise InputError(f"line {number} of {file} is not UTF-8; save the file as UTF-8")
        yield f"line {number} of {file}", line


def read_text(file: Path, option: str) -> str:
    """A small file, in UTF-8 or UTF-16. Bytes that are neither become replacement characters."""
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}; check {option}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{file} is over 1 MiB, the limit for {option}; check that it is the file")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", "replace")
