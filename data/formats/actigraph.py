"""ActiGraph's .gt3x: a zip of info.txt and log.bin, which has a record for each second.

The layout is that of ActiGraph's "GT3X File Format". It is decoded here because actfast 1.3 passes
over ACTIVITY2 records, in which the GT9X Link keeps its samples, without a word.
"""

import re
import struct
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ..files.source import Source
from ..options import FASTEST_HZ, ReadOptions
from .base import Format, Signal
from .logger import Blocks, LoggerSignal, fixed_zone, refuse_gyroscope

_PIECE = 1 << 19
_HEADER = struct.Struct("<BBIH")
_SEPARATOR = 0x1E
_ACTIVITY, _EVENT, _ACTIVITY2, _ACTIVITY3 = 0x00, 0x03, 0x1A, 0x1B
_FALLS_ASLEEP = b"\x08"
_COUNTS_PER_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
"""By the serial number's start, for a file that does not say."""
_TICKS_AT_1970 = 621_355_968 * 10**9
_MOST_WITHOUT_SAMPLES = 1 << 24
"""Bytes of log.bin in a row."""
_MOST_DAMAGED = 10_000


class _Record(NamedTuple):
    kind: int
    stamp: int
    payload: bytes


class _Actigraph(LoggerSignal):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        refuse_gyroscope(options, "ActiGraph")
        with source.archive().open("info.txt") as file:
            text = file.read(1 << 16).decode("utf-8-sig", "replace")
        self._info = dict(re.findall(r"(?m)^([^:\n]+): *(.*?)\s*$", text))
        self._rate = self._number("Sample Rate", 1, FASTEST_HZ)
        usual = _COUNTS_PER_G.get(self._info.get("Serial Number", "")[:3])
        self._scale = self._number("Acceleration Scale", 1, 1e6, usual)
        super().__init__("ActiGraph", self._rate, options, "record")
        if zone := re.match(r"([-+]?\d\d?):(\d\d)", self._info.get("TimeZone", "")):
            self.zone = fixed_zone(zone[1], zone[2])
        self._source, self._logged = source, "log.bin" in source.members
        source.enter_member("log.bin" if self._logged else "activity.bin")
        source.member = ""

    def _number(self, key: str, low: float, high: float, usual: float | None = None) -> float:
        text = self._info.get(key, "").replace(",", ".")
        value = float(text) if re.fullmatch(r"[0-9]{1,19}(\.[0-9]+)?", text) else usual
        if value is None or not low <= value <= high:
            raise InputError(f"this .gt3x file's info.txt has no valid '{key}'; download it again")
        return value

    def blocks(self) -> Iterator[Blocks]:
        if not self._logged:
            yield from self._unlogged()
            return
        before = None
        for records in self._records():
            self.idle_sleep |= any(r.kind == _EVENT and r.payload == _FALLS_ASLEEP for r in records)
            # A payload of one byte marks a USB connection. A record may also be written twice.
            samples = [r for r in records if r.kind != _EVENT and len(r.payload) >= 5]
            fresh = [r for r, old in zip(samples, [before, *samples], strict=False) if r != old]
            before = samples[-1] if samples else before
            for (kind, size), group in groupby(fresh, lambda r: (r.kind, len(r.payload))):
                _, stamps, payloads = zip(*group, strict=True)
                counts = _unpack(
                    kind, np.frombuffer(b"".join(payloads), np.uint8).reshape(-1, size)
                )
                each = np.full(len(stamps), counts.shape[1])
                yield Blocks(np.array(stamps, float), each, counts.reshape(-1, 3) / self._scale)

    def _records(self) -> Iterator[list[_Record]]:
        """The sound records of samples and events. After damage, the next separator is sought."""
        data, number, barren, lost, last = b"", 0, 0, False, False
        while not last:
            more = self._source.read(_PIECE)
            data, last = data + (more or b""), not more
            checks = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
            records, at = [], 0
            while (start := data.find(_SEPARATOR, at)) >= 0 and start + _HEADER.size <= len(data):
                _, kind, stamp, size = _HEADER.unpack_from(data, start)
                end = start + _HEADER.size + size + 1
                if end > len(data) and not last:
                    break
                sound = end <= len(data) and checks[start] ^ checks[end] == 0xFF
                # One byte of checksum is fooled too easily; a record also ends at the next.
                sound = sound and (not lost or data[end : end + 1] in (b"", b"\x1e"))
                if not lost and (not sound or data[at:start].strip(b"\0")):
                    number += 1
                    self.damaged.add(np.array([number]))
                at, lost, number = end if sound else start + 1, not sound, number + sound
                if sound and kind in (_ACTIVITY, _ACTIVITY2, _ACTIVITY3, _EVENT):
                    records.append(_Record(kind, stamp, data[start + _HEADER.size : end - 1]))
            data = data[start:] if start >= 0 else b""
            barren = 0 if any(len(r.payload) >= 5 for r in records) else barren + _PIECE
            if barren > _MOST_WITHOUT_SAMPLES or self.damaged.count > _MOST_DAMAGED:
                raise InputError(
                    f"from about record {number:,} on, this .gt3x file is damaged or holds no raw "
                    "samples; download it again"
                )
            yield records

    def _unlogged(self) -> Iterator[Blocks]:
        """Before firmware 3.0, as in NHANES, activity.bin holds bare samples from the start on."""
        ticks = self._number("Start Date", _TICKS_AT_1970, 7e17)
        start = (ticks - _TICKS_AT_1970) / 1e7
        while data := self._source.unpacked().read(_PIECE // 9 * 9):
            counts = _unpack(_ACTIVITY, np.frombuffer(data, np.uint8)[None])[0]
            yield Blocks(np.array([start]), np.array([len(counts)]), counts / self._scale)
            start += len(counts) / self._rate

    def check_count(self, readable: int) -> None:
        super().check_count(readable)
        if not readable:
            raise InputError(
                "this .gt3x file holds no raw samples, at most epoch counts; "
                "set the device to record raw data"
            )


def _unpack(kind: int, payloads: np.ndarray) -> np.ndarray:
    """From payloads of one length, a row each, to counts shaped (payloads, samples, 3)."""
    number, size = payloads.shape
    if kind == _ACTIVITY2:
        return payloads[:, : size // 6 * 6].copy().view("<i2").reshape(number, size // 6, 3)
    # Twelve bits each, most significant first: three bytes hold two values.
    padded = np.pad(payloads, ((0, 0), (0, -size % 3))).astype(np.uint16)
    a, b, c = padded[:, 0::3], padded[:, 1::3], padded[:, 2::3]
    pairs = np.stack([(a << 8) | b, (b << 12) | (c << 4)], axis=2).view(np.int16) >> 4
    samples = size * 2 // 9
    counts = pairs.reshape(number, -1)[:, : 3 * samples].reshape(number, samples, 3)
    return counts[:, :, [1, 0, 2]] if kind == _ACTIVITY else counts


def _recognises(source: Source) -> bool:
    members = set(source.members)
    return "info.txt" in members and bool(members & {"log.bin", "activity.bin"})


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    return _Actigraph(source, options)


FORMAT = Format("ActiGraph .gt3x", _recognises, _read)
