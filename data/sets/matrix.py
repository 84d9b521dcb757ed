"""Files that hold only a matrix of numbers, sampled at a rate that their set's paper states."""

import io
import re
from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ...golden.formats import COUNTS_PER_G
from ..files.folders import File
from ..options import ReadOptions, Unit
from ..stream import GYRO_COUNTS_PER_DPS, Chunk, Recording, to_counts
from ..timing.resample import Resampler

_SEPARATORS = bytes.maketrans(b',;"', b"   ")
_HEADER = re.compile(rb"(?:(?![\s\"]*[-+]?\.?\d)[^\n]*\n){0,20}")
_FEWEST_ROWS = 10


def read_matrix(file: File, widths: Sequence[int]) -> np.ndarray:
    """A file's rows, each of which must have one of these `widths`."""
    try:
        with file.open() as source:
            text = b"".join(block.data for block in source.blocks())
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    text = _HEADER.sub(b"", text, count=1)
    if b";" in text or b"\t" in text:  # A spreadsheet may have saved it with decimal commas.
        text = re.sub(rb"(?<=\d),(?=\d)", b".", text)
    text = text.translate(_SEPARATORS)
    try:
        values = np.loadtxt(io.BytesIO(text), ndmin=2) if text.strip() else np.empty((0, 0))
    except ValueError as error:
        cause = str(error).partition(";")[0][:120].rstrip(".")
        raise InputError(f"{file}: it is damaged ({cause}); copy it again") from None
    if len(values) < _FEWEST_ROWS or not (np.abs(values) < 1e12).all():
        raise InputError(f"{file}: it is truncated, or holds impossible values; copy it again")
    if values.shape[1] not in widths:
        raise InputError(
            f"{file}: it has {values.shape[1]} columns, where its set has {widths[0]}; "
            "copy it again"
        )
    return values


def with_gyroscope(acceleration: np.ndarray, file: File, other: File | None) -> np.ndarray:
    """Six columns, for a set that keeps the gyroscope's three in an `other` file."""
    if other is None:
        raise InputError(f"{file}: the model needs a gyroscope, and its file is not beside this")
    rotation = read_matrix(other, [3])
    if len(rotation) != len(acceleration):
        raise InputError(
            f"{other}: it has {len(rotation):,} rows for the accelerometer's "
            f"{len(acceleration):,}; copy both files again"
        )
    return np.hstack([acceleration, rotation])


def as_recording(
    file: File, values: np.ndarray, rate_hz: float, units: Sequence[Unit], options: ReadOptions
) -> Recording:
    """The sensor stream of three or six columns. Rows of zeros are no samples, and are dropped."""
    values = values[values[:, :3].any(axis=1)]
    rate_hz = options.rate or rate_hz
    if len(values) < _FEWEST_ROWS:
        raise InputError(f"{file}: its readings are zero, without even gravity; copy it again")
    if rate_hz < options.min_rate_hz:
        raise InputError(
            f"{file}: a rate of {rate_hz:g} Hz is too low for the model, "
            f"which needs {options.min_rate_hz:g} Hz"
        )
    units = [given or unit for given, unit in zip(options.given_units(), units, strict=False)]
    scales = zip((COUNTS_PER_G, GYRO_COUNTS_PER_DPS), units, strict=False)
    counts = values * np.repeat([per / unit.size for per, unit in scales], 3)[: values.shape[1]]
    resampler = Resampler(rate_hz)
    parts = resampler.push(np.arange(len(counts)) / rate_hz, counts), resampler.finish()
    stream = np.concatenate([samples for _, samples in parts])
    gyroscope = to_counts(stream[:, 3:]) if options.gyroscope else None
    return Recording(
        segments=(Chunk(to_counts(stream[:, :3]), 0.0, gyroscope=gyroscope),),
        rate_hz=rate_hz,
        duration_s=len(values) / rate_hz,
        summary=f"{units[0].name}; {rate_hz:g} Hz",
    )
