"""Recordings in: readers, data sets, resampling and the synthetic wearer."""

from .loading.dataset import Dataset, Trial, load_dataset
from .loading.joined import join_datasets
from .options import ReadOptions
from .reader import RecordingReader, open_recording, read_recording
from .stream import GYRO_COUNTS_PER_DPS, Chunk, Recording, write_recording
from .synthetic import SyntheticWearer, synthetic_wearer

__all__ = [
    "GYRO_COUNTS_PER_DPS",
    "Chunk",
    "Dataset",
    "ReadOptions",
    "Recording",
    "RecordingReader",
    "SyntheticWearer",
    "Trial",
    "join_datasets",
    "load_dataset",
    "open_recording",
    "read_recording",
    "synthetic_wearer",
    "write_recording",
]
