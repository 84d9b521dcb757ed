"""Opening a recording, to stream it or to load it whole."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Self

import numpy as np

from ..base.errors import InputError
from .files.source import Block, Source
from .options import ReadOptions
from .stream import Chunk, Recording

Progress = Callable[[float, float], None]

log = logging.getLogger(__name__)


class Segment:
    """A stretch with no gap. Iterating over it gives its samples, chunk by chunk.

    They have three columns, or six if the gyroscope was asked for.
    """

    def __init__(self, chunks: Iterator[Chunk]) -> None:
        self._first, self._rest = next(chunks), chunks
        self.start_s = self._first.start_s

    def chunks(self) -> Iterator[Chunk]:
        yield self._first
        yield from self._rest

    def __iter__(self) -> Iterator[np.ndarray]:
        for chunk in self.chunks():
            turns = chunk.gyroscope
            yield chunk.samples if turns is None else np.hstack([chunk.samples, turns])


class RecordingReader:
    """Gives a file's chunks, once, in constant memory. Made by `open_recording`.

    `rate_hz`, `duration_s`, `summary` and `warnings` are final when the chunks have run out. The
    last two are then logged, unless the reader is `quiet`.
    """

    def __init__(
        self,
        name: str,
        source: Source,
        options: ReadOptions,
        progress: Progress | None = None,
        *,
        quiet: bool = False,
    ) -> None:
        from .formats.table import Pipeline  # Only now is Arrow worth its import.

        self.name, self._source, self._progress, self._quiet = name, source, progress, quiet
        try:
            with _blaming(name):
                self._pipeline = Pipeline(source.member or name, self._blocks(), options)
        except BaseException:
            self.close()
            raise
        self._chunks = self._read()

    @property
    def rate_hz(self) -> float:
        return self._pipeline.rate_hz

    @property
    def duration_s(self) -> float:
        return self._pipeline.duration_s

    @property
    def summary(self) -> str:
        member = f"{self._source.member}, " * bool(self._source.member)
        return member + self._pipeline.summary()

    @property
    def warnings(self) -> list[str]:
        return self._pipeline.warnings()

    def __iter__(self) -> Iterator[Chunk]:
        return self._chunks

    def segments(self) -> Iterator[Segment]:
        number = 0

        def segment_of(chunk: Chunk) -> int:
            nonlocal number
            number += chunk.first
            return number

        return (Segment(chunks) for _, chunks in groupby(self, segment_of))

    def load(self) -> Recording:
        segments = []
        for segment in self.segments():
            chunks = list(segment.chunks())
            turns = [chunk.gyroscope for chunk in chunks if chunk.gyroscope is not None]
            samples = np.concatenate([chunk.samples for chunk in chunks])
            gyroscope = np.concatenate(turns) if turns else None
            segments.append(Chunk(samples, segment.start_s, gyroscope=gyroscope))
        return Recording(
            segments=tuple(segments),
            rate_hz=self.rate_hz,
            duration_s=self.duration_s,
            summary=self.summary,
            warnings=tuple(self.warnings),
        )

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _blocks(self) -> Iterator[Block]:
        for block in self._source.blocks():
            if self._progress:
                self._progress(self._source.done, self._source.size)
            yield block

    def _read(self) -> Iterator[Chunk]:
        with _blaming(self.name):
            yield from self._pipeline.chunks()
        if not self._quiet:
            log.info("%s: %s", self.name, self.summary)
            for warning in self.warnings:
                log.warning("warning: %s: %s", self.name, warning)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def open_recording(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> RecordingReader:
    """Open a file, or standard input as "-". `progress` counts bytes; a pipe's total is 0.

    Opening and reading both raise InputError, with one line that gives the cause and the cure.
    """
    name = "standard input" if str(path) == "-" else str(path)
    with _blaming(name):
        source = Source.open(path)
    return RecordingReader(name, source, options or ReadOptions(), progress)


def read_recording(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Recording:
    """Load a whole recording into memory."""
    with open_recording(path, options) as reader:
        return reader.load()
