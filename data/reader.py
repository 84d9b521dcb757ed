"""Opening a recording, to stream it or to load it whole."""

import io
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import TYPE_CHECKING, Self

import numpy as np

from ..base.errors import InputError
from .files.source import Source, naming_damage
from .options import ReadOptions
from .stream import Calendar, Chunk, Recording

if TYPE_CHECKING:
    from .tables.rows import Rows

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

    The properties are those of a `Recording`, and are final when the chunks have run out. The
    summary, the guesses and the warnings are then logged, unless the reader is `quiet`.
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
        # Only now is Arrow worth its import.
        from .formats.arrays import arrays_signal
        from .formats.registry import open_signal
        from .pipeline import Pipeline

        self.name, self._source, self._progress, self._quiet = name, source, progress, quiet
        try:
            # Damaged values overflow in the statistics by which the file is judged.
            with _blaming(name), np.errstate(all="ignore"):
                if isinstance(source, _ArraySource):
                    self._signal = arrays_signal(source, name, {"": source.array}, options)
                else:
                    self._signal = open_signal(source, name, options)
                self._pipeline = Pipeline(self._signal, self._batches(), options)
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

    @property
    def guesses(self) -> list[str]:
        return self._pipeline.guesses()

    @property
    def calendar(self) -> Calendar | None:
        return self._pipeline.calendar

    @property
    def idle_sleep(self) -> bool:
        return self._signal.idle_sleep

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
            guesses=tuple(self.guesses),
            calendar=self.calendar,
            idle_sleep=self.idle_sleep,
        )

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _batches(self) -> Iterator["Rows"]:
        with naming_damage():
            for rows in self._signal.batches():
                if self._progress:
                    self._progress(self._source.done, self._source.size)
                yield rows

    def _read(self) -> Iterator[Chunk]:
        with _blaming(self.name):
            yield from self._pipeline.chunks()
        if not self._quiet:
            log.info("%s: %s", self.name, self.summary)
            if guesses := self.guesses:
                log.info("%s: guessed that %s", self.name, "; ".join(guesses))
            for warning in self.warnings:
                log.warning("warning: %s: %s", self.name, warning)


class _ArraySource(Source):
    def __init__(self, array: np.ndarray) -> None:
        super().__init__(io.BytesIO(), 0)
        self.array = array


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
    """Open a file, or standard input as "-". `progress` has a total of 0 for a pipe.

    Opening and reading both raise InputError, with one line that gives the cause and the cure.
    """
    name = "standard input" if str(path) == "-" else str(path)
    with _blaming(name):
        source = Source.open(path)
    return RecordingReader(name, source, options or ReadOptions(), progress)


def open_array(
    array: np.ndarray, options: ReadOptions, progress: Progress | None = None, name: str = "samples"
) -> RecordingReader:
    """Read an array in any rate and unit, just as if it were an .npy file."""
    return RecordingReader(name, _ArraySource(array), options, progress)


def read_recording(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Recording:
    """Load a whole recording into memory."""
    with open_recording(path, options) as reader:
        return reader.load()
