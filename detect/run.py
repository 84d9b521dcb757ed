"""One call from a recording to its events."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.progress import Progress
from ..data import ReadOptions, Recording, RecordingReader, open_recording
from ..data.reader import open_array
from ..data.stream import Chunk
from ..golden.detector import Engine
from ..golden.formats import SENSOR_RATE_HZ
from ..golden.model import Model, load_model
from ..hdl.design import Design
from .engines import open_engine
from .findings import Findings
from .gaps import find_events
from .trace import Trace
from .wear import WearMeter

log = logging.getLogger(__name__)

Source = str | os.PathLike[str] | Recording | ArrayLike


def detect(
    source: Source,
    model: Model | str | os.PathLike[str] = "default",
    engine: str = "rtl",
    *,
    design: Design | str = "fast",
    threshold: float | None = None,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
) -> Findings:
    """The events in a recording, just as `fallcore detect` gives them.

    `source` is a file, a `Recording` or an array. `options` say how to read a file, or an array in
    any rate and unit, which is read as an .npy file would be. Without them, an array of integers
    is the sensor stream itself: 200 Hz and 256 to the g, shaped (n, 3), or (n, 6) with a gyroscope.
    """
    running = prepare_engine(model, engine, design, threshold)
    return scan(source, running, options=options, progress=progress)


def prepare_engine(
    model: Model | str | os.PathLike[str],
    engine: str,
    design: Design | str = "fast",
    threshold: float | None = None,
) -> Engine:
    model = model if isinstance(model, Model) else load_model(model)
    if threshold is not None:
        model = model.with_threshold(threshold)
    return open_engine(engine, model, Design.parse(design) if isinstance(design, str) else design)


def scan(
    source: Source,
    engine: Engine,
    *,
    name: str = "samples",
    options: ReadOptions | None = None,
    progress: Progress | None = None,
    trace: Trace | None = None,
) -> Findings:
    """`detect` on an engine that is ready. `name` stands for a source that is no file."""
    told = options is not None and any(
        value is not None
        for value in (options.rate, options.units, options.offset, options.columns)
    )
    options = replace(options or ReadOptions(), gyroscope=engine.model.classifier.channels > 3)
    recording: Recording | RecordingReader
    if isinstance(source, str | os.PathLike):
        name, recording = os.fspath(source), open_recording(source, options, progress)
    elif isinstance(source, Recording):
        if told:
            raise InputError("a Recording has been read already; give the options when reading it")
        recording = source
    elif (samples := _array(source)).dtype.kind in "iu" and not told:
        recording = _recording(samples)
    else:
        recording = open_array(samples, options, progress, name)
    if isinstance(recording, RecordingReader):
        with recording:
            stretches = ((segment.start_s, segment.chunks()) for segment in recording.segments())
            return _judge(name, recording, stretches, engine, trace)
    whole = ((segment.start_s, [segment]) for segment in recording.segments)
    return _judge(name, recording, whole, engine, trace)


def _judge(
    name: str,
    recording: Recording | RecordingReader,
    stretches: Iterable[tuple[float, Iterable[Chunk]]],
    engine: Engine,
    trace: Trace | None,
) -> Findings:
    model = engine.model
    check = model.classifier.input_check(model.training)
    meter = WearMeter()

    def streamed(chunks: Iterable[Chunk]) -> Iterator[np.ndarray]:
        for chunk in chunks:
            columns = chunk.columns(model.classifier.channels)
            check.add(columns)
            meter.add(chunk.start_s, chunk.samples)
            yield columns

    events = find_events(engine, ((at, streamed(chunks)) for at, chunks in stretches), trace)
    if calendar := recording.calendar:
        events = [replace(event, when=calendar.at(event.time_s)) for event in events]
    warnings = list(recording.warnings)
    if warning := check.warning():
        warnings.append(warning)
        log.warning("warning: %s: %s", name, warning)
    return Findings(
        path=name,
        rate_hz=recording.rate_hz,
        duration_s=recording.duration_s,
        events=events,
        warnings=tuple(warnings),
        engine=engine.name,
        guesses=tuple(recording.guesses),
        calendar=calendar,
        wear=meter.wear(recording.duration_s, recording.idle_sleep),
    )


def _array(source: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(source)
    except ValueError:
        raise InputError("the rows of samples differ in length; give an array") from None


def _recording(samples: np.ndarray) -> Recording:
    if samples.ndim != 2 or samples.shape[1] not in (3, 6) or not len(samples):
        raise InputError(f"samples must be shaped (n, 3) or (n, 6), not {samples.shape}")
    if samples.min() < -32768 or samples.max() > 32767:
        raise InputError(
            "samples must be whole 16-bit counts, at 200 Hz and 256 to the g; "
            "for another rate or unit, pass options=ReadOptions(rate=..., units=...)"
        )
    counts = samples.astype(np.int16, copy=False)
    segment = Chunk(counts[:, :3], 0.0, gyroscope=counts[:, 3:] if counts.shape[1] > 3 else None)
    duration_s = len(samples) / SENSOR_RATE_HZ
    return Recording(segments=(segment,), rate_hz=SENSOR_RATE_HZ, duration_s=duration_s)
