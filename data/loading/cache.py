"""Parsed recordings, kept so that a data set is parsed once.

An entry is a line of JSON and then the samples' bytes. It is named after the file and the options,
so a changed file replaces its entry. One that is stale, damaged or unwritable is simply not used.
"""

import json
import logging
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from pathlib import Path

import numpy as np

from ...base.cache import cache_folder, digest
from ...base.errors import InputError
from ...base.files import write_atomically
from ..files.folders import File
from ..options import ReadOptions
from ..reader import RecordingReader
from ..stream import Calendar, Chunk, Recording

log = logging.getLogger(__name__)


@cache
def _reader_version() -> str:
    """Any change to the reader may change what a file reads as."""
    return digest(*(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))


class RecordingCache:
    def __init__(self) -> None:
        self._folder: Path | None = None
        self._roots: dict[Path, Path] = {}
        try:
            self._folder = cache_folder("recordings")
        except InputError as error:
            log.warning("warning: %s", error)

    def read(
        self,
        file: File,
        options: ReadOptions,
        parse: Callable[[ReadOptions], Recording] | None = None,
        parts: Sequence[File] = (),
    ) -> Recording:
        """A data set may have its own way to `parse` the file, with its other `parts`."""
        own = parse is not None
        parse = parse or partial(_parse, file)
        if self._folder is None:
            return parse(options)
        root = self._roots.get(file.root) or self._roots.setdefault(file.root, file.root.resolve())
        # The rate that a model needs is checked apart, so that models can share an entry.
        key = ascii((str(root / file.path), replace(options, min_rate_hz=1), own))
        entry = self._folder / digest(key)
        version = " ".join([_reader_version(), *(each.version() for each in (file, *parts))])
        with suppress(OSError, ValueError, LookupError, TypeError):
            recording = _unpack(entry.read_bytes(), version)
            if recording.rate_hz >= options.min_rate_hz:
                return recording
        packed = _pack(parse(options), version)
        with suppress(OSError, InputError):
            write_atomically(entry, packed)
        return _unpack(packed, version)


def _parse(file: File, options: ReadOptions) -> Recording:
    try:
        source = file.open()
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    with RecordingReader(str(file), source, options, quiet=True) as reader:
        return reader.load()


def _pack(recording: Recording, version: str) -> bytes:
    sensors = [a for a in (recording.samples, recording.gyroscope) if a is not None]
    body = b"".join(sensor.astype("<i2").tobytes() for sensor in sensors)
    calendar = recording.calendar
    head = {
        "version": version,
        "crc": zlib.crc32(body),
        "sensors": len(sensors),
        "segments": [(segment.start_s, len(segment.samples)) for segment in recording.segments],
        "facts": [recording.rate_hz, recording.duration_s, recording.summary, recording.warnings],
        "guesses": recording.guesses,
        "calendar": calendar and [calendar.start.isoformat(), calendar.restarts],
        "idle_sleep": recording.idle_sleep,
    }
    text = json.dumps(head).encode()
    return text + b" " * (-(len(text) + 1) % 8) + b"\n" + body  # Padded, to align the samples.


def _unpack(packed: bytes, version: str) -> Recording:
    end = packed.index(b"\n") + 1
    head, body = json.loads(packed[:end]), memoryview(packed)[end:]
    if head["version"] != version or head["crc"] != zlib.crc32(body):
        raise ValueError("stale or damaged")
    sensors = np.frombuffer(body, "<i2").reshape(head["sensors"], -1, 3)
    segments, done = [], 0
    for start_s, count in head["segments"]:
        samples, *turns = sensors[:, done : done + count]
        segments.append(Chunk(samples, start_s, gyroscope=turns[0] if turns else None))
        done += count
    rate_hz, duration_s, summary, warnings = head["facts"]
    calendar = None
    if head["calendar"]:
        start, restarts = head["calendar"]
        calendar = Calendar(datetime.fromisoformat(start), tuple(map(tuple, restarts)))
    return Recording(
        segments=tuple(segments),
        rate_hz=rate_hz,
        duration_s=duration_s,
        summary=summary,
        warnings=tuple(warnings),
        guesses=tuple(head["guesses"]),
        calendar=calendar,
        idle_sleep=head["idle_sleep"],
    )
