"""Daily and Sports Activities (Barshan and Altun; UCI data set 256): the torso's unit, no falls.

`a01/p1/s01.txt` to `s60.txt` are consecutive pieces of 5 s, which are joined into one recording.
"""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from ..files.folders import File
from ..options import PER_DPS, PER_G, ReadOptions, Unit
from ..stream import Chunk, Recording
from .base import Entry
from .matrix import as_recording, read_matrix

NAME = "DSADS"
_PATH = re.compile(r"(a\d\d)/(p\d)/s(\d\d)\.(?:txt|csv)(?:\.gz)?")
_RATE_HZ = 25
_WIDTHS = (45, 9)
"""Five units of nine columns, or only the first, which is the torso's."""
_UNITS = (Unit("m/s²", PER_G["m/s²"]), Unit("rad/s", PER_DPS["rad/s"]))


def entries(files: list[File]) -> list[Entry]:
    recordings: dict[tuple[str, str], dict[int, File]] = defaultdict(dict)
    for file in files:
        parts = (*file.root.absolute().parts, *file.path.parts)[-3:]
        if match := _PATH.fullmatch("/".join(parts).lower()):
            recordings[match[1], match[2]].setdefault(int(match[3]), file)
    return [
        Entry(
            file=pieces[min(pieces)],
            name=f"{activity}/{wearer}",
            is_fall=False,
            activity=activity,
            wearer=wearer,
            age_group="young",
            read=partial(_read, pieces),
            parts=tuple(pieces.values()),
        )
        for (activity, wearer), pieces in recordings.items()
    ]


def _read(pieces: dict[int, File], options: ReadOptions) -> Recording:
    """A missing piece is a gap: the pieces on either side of it are not joined."""
    segments: list[Chunk] = []
    duration_s = 0.0
    for _, run in groupby(enumerate(sorted(pieces)), lambda pair: pair[1] - pair[0]):
        files = [pieces[number] for _, number in run]
        columns = 6 if options.gyroscope else 3
        values = np.concatenate([read_matrix(file, _WIDTHS)[:, :columns] for file in files])
        part = as_recording(files[0], values, _RATE_HZ, _UNITS, options)
        segments.append(replace(part.segments[0], start_s=duration_s))
        duration_s += part.duration_s
    return replace(part, segments=tuple(segments), duration_s=duration_s)
