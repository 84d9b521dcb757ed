"""Axivity's .cwa, from the AX3 and the AX6: a header, then sectors of 512 bytes.

The layout is that of Open Movement's "AX3 technical documentation".
"""

from collections.abc import Iterator

import numpy as np

from ...base.errors import InputError
from ..files.source import Source
from ..options import ReadOptions
from .base import Format, Signal
from .logger import Blocks, LoggerSignal, decode, refuse_gyroscope

_HEADER, _SECTOR = 1024, 512
_SECTORS = 512
"""In each piece."""
_FIELDS = {
    "tag": ("S2", 0),
    "stamp": ("<u4", 14),
    "rate": ("u1", 24),
    "axes": ("u1", 25),
    "count": ("<u2", 28),
}
_SECTOR_TYPE = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [kind for kind, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": _SECTOR,
    }
)
_CAPACITY = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}
"""The samples in a sector, by its number of axes and their packing."""


class _Axivity(LoggerSignal):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source, self._header = source, source.unpacked().read(_HEADER)
        if len(self._header) < _HEADER:
            raise InputError("this Axivity file is truncated in its header; download it again")
        device = "Axivity AX6" if self._header[4] == 0x64 else "Axivity AX3"
        if device == "Axivity AX3":
            refuse_gyroscope(options, device)
        super().__init__(device, 3200 / 2 ** (15 - (self._header[36] & 15)), options, "sector")

    def blocks(self) -> Iterator[Blocks]:
        first = 0
        while data := self._source.unpacked().read(_SECTORS * _SECTOR):
            count, rest = divmod(len(data), _SECTOR)
            self.cut_short = rest > 0
            words = np.frombuffer(data, "<u2", count * _SECTOR // 2).reshape(count, _SECTOR // 2)
            sectors = np.frombuffer(data, _SECTOR_TYPE, count)
            sound = _are_sound(sectors, words)
            unused = (words == words[:, :1]).all(axis=1)  # Erased flash, after the recording.
            self.damaged.add(first + 1 + np.flatnonzero(~sound & ~unused))
            first += count
            sound &= sectors["count"] > 0
            # actfast takes a piece's packing from its first sector.
            for axes in dict.fromkeys(sectors["axes"][sound].tolist()):
                chosen = sound & (sectors["axes"] == axes)
                yield self._decode(words[chosen].tobytes(), sectors["count"][chosen].astype(int))

    def _decode(self, sectors: bytes, counts: np.ndarray) -> Blocks:
        tables = decode(self._header + sectors, self._source.scratch())
        samples = tables["high_frequency"]
        values = samples["acceleration"]
        if self.gyroscope:
            if "gyroscope" not in samples:
                raise InputError(
                    "the model needs a gyroscope, and this AX6 recorded with it switched off; "
                    "use another model"
                )
            values = np.hstack([values, samples["gyroscope"]])
        return Blocks(tables["low_frequency"]["datetime"] / 1e9, counts, values)


def _are_sound(sectors: np.ndarray, words: np.ndarray) -> np.ndarray:
    """A sound sector's words sum to zero, and its fields are possible."""
    stamp = sectors["stamp"].astype(np.int64)
    year, month, day = stamp >> 26, (stamp >> 22) & 15, (stamp >> 17) & 31
    months = ((year + 30) * 12 + month - 1).astype("M8[M]")
    days = ((months + 1).astype("M8[D]") - months.astype("M8[D]")).astype(int)
    dated = (month >= 1) & (month <= 12) & (day >= 1) & (day <= days)
    timed = (((stamp >> 12) & 31) < 24) & (((stamp >> 6) & 63) < 60) & ((stamp & 63) < 60)
    capacity = np.select([sectors["axes"] == axes for axes in _CAPACITY], [*_CAPACITY.values()], -1)
    whole = (sectors["tag"] == b"AX") & (words.sum(axis=1, dtype=np.uint16) == 0)
    return whole & dated & timed & (sectors["rate"] > 0) & (sectors["count"] <= capacity)


def _read(source: Source, name: str, options: ReadOptions) -> Signal:
    return _Axivity(source, options)


FORMAT = Format("Axivity .cwa", lambda source: source.head.startswith(b"MD\xfc\x03"), _read)
