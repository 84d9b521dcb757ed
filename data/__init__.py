"""Recordings in: readers, data sets, resampling and the synthetic wearer."""

from .stream import GYRO_COUNTS_PER_DPS, Chunk, Recording, write_recording
from .synthetic import SyntheticWearer, synthetic_wearer

__all__ = [
    "GYRO_COUNTS_PER_DPS",
    "Chunk",
    "Recording",
    "SyntheticWearer",
    "synthetic_wearer",
    "write_recording",
]
