"""GENEActiv's .bin: a header of text, then pages of 300 samples in hexadecimal."""

import re
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from ...base.errors import InputError
from ..files.source import Source
from ..options import ReadOptions
from .base import Format, Signal
from .logger import Blocks, LoggerSignal, decode, fixed_zone, refuse_gyroscope

_PIECE = 1 << 21
_PAGE_START = b"Recorded Data"
_PAGE = re.compile(
    rb"\r?\n(?:.*\n){2}Page Time:(\d{4}-\d\d?-\d\d? \d\d?:\d\d?:\d\d?:\d{3})\r?\n(?:.*\n){5}"
    rb"([0-9A-Fa-f]{12,3600})\s*"
)
_DIGITS = 12
"""For each sample."""
_SAMPLES = 300
_HEADER_LINES = 59


class _Geneactiv(LoggerSignal):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        refuse_gyroscope(options, "GENEActiv")
        header = source.head.partition(_PAGE_START)[0]
        self._source, text = source, header.decode("latin-1")
        rate = re.search(r"Measurement Frequency:\s*([1-9]\d{0,3}(?:[.,]\d+)?)", text)
        gains = re.findall(r"(?m)^[xyz] (?:gain:[1-9]|offset:-?\d)\d{0,6}(?=\s*$)", text)
        if not rate or len({line[:4] for line in gains}) != 6:
            raise InputError(
                "this GENEActiv file's header lacks its rate or its calibration; extract it again"
            )
        super().__init__("GENEActiv", float(rate[1].replace(",", ".")), options, "page")
        if zone := re.search(r"Time Zone:GMT ?([-+]\d\d?)(?::(\d\d))?", text):
            self.zone = fixed_zone(zone[1], zone[2] or "0")
        # actfast counts the header's lines, which a note of two lines would upset.
        lines = ["Device Identity", "Calibration Data", *gains[:6]]
        self._header = "\n".join([*lines, *[""] * (_HEADER_LINES - len(lines)), ""]).encode()
        source.unpacked().read(len(header) + len(_PAGE_START))

    def blocks(self) -> Iterator[Blocks]:
        number, rest, last = 0, b"", False
        while not last:
            data = self._source.unpacked().read(_PIECE)
            pages, last = (rest + data).split(_PAGE_START), not data
            rest = b"" if last else pages.pop()[:_PIECE]
            sound, counts = [], []
            for page in filter(None, pages):
                number += 1
                if plain := self._plain(page, last):
                    sound.append(plain[0])
                    counts.append(plain[1])
                else:
                    self.damaged.add(np.array([number]))
            if sound:
                tables = decode(self._header + b"".join(sound), self._source.scratch())
                starts = tables["low_frequency"]["datetime"] / 1e9
                yield Blocks(starts, np.array(counts), tables["high_frequency"]["acceleration"])

    def _plain(self, page: bytes, last: bool) -> tuple[bytes, int] | None:
        """A sound page with only the fields that are needed, and its number of samples."""
        if not (match := _PAGE.fullmatch(page)):
            return None
        count = len(match[2]) // _DIGITS
        try:
            year = datetime.strptime(match[1].decode(), "%Y-%m-%d %H:%M:%S:%f").year
        except ValueError:
            return None
        if not 1970 <= year < 2200 or (count < _SAMPLES and not last):
            return None
        self.cut_short = count < _SAMPLES
        fields = [_PAGE_START, b"", b"", b"Page Time:" + match[1], *[b""] * 5]
        return b"\n".join([*fields, match[2][: count * _DIGITS], b""]), count


def _recognises(source: Source) -> bool:
    """The software's CSV export starts with the device too, but has commas for the colons."""
    return bool(re.match(rb"Device Identity\r?\nDevice Unique Serial Code:", source.head))


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    return _Geneactiv(source, options)


FORMAT = Format("GENEActiv .bin", _recognises, _read)
