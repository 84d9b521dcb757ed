"""SisFall (Sucerquia, López and Vargas-Bonilla, 2017), with the labels of Musci and others."""

import re

import numpy as np

from ...base.errors import InputError
from ..files.folders import File
from ..options import ReadOptions, Unit
from ..tables.layout import Layout
from ..text.dialect import Dialect
from ..text.names import Sensor, Triple
from .base import Entry, stem

NAME = "SisFall"
ACTIVITIES = {
    "D01": "walking slowly",
    "D02": "walking quickly",
    "D03": "jogging slowly",
    "D04": "jogging quickly",
    "D05": "stairs, slowly",
    "D06": "stairs, quickly",
    "D07": "sitting down slowly",
    "D08": "sitting down quickly",
    "D09": "low chair, slowly",
    "D10": "low chair, quickly",
    "D11": "collapsing into a chair",
    "D12": "lying down slowly",
    "D13": "lying down quickly",
    "D14": "turning over",
    "D15": "bending at the knees",
    "D16": "bending at the waist",
    "D17": "getting into a car",
    "D18": "stumbling",
    "D19": "jumping",
    "F01": "slip, forwards",
    "F02": "slip, backwards",
    "F03": "slip, sideways",
    "F04": "trip while walking",
    "F05": "trip while jogging",
    "F06": "faint while walking",
    "F07": "faint, against a table",
    "F08": "getting up, forwards",
    "F09": "getting up, sideways",
    "F10": "sitting down, forwards",
    "F11": "sitting down, backwards",
    "F12": "sitting down, sideways",
    "F13": "seated faint, forwards",
    "F14": "seated faint, backwards",
    "F15": "seated faint, sideways",
}
LABELS_FOLDER = re.compile(r"sisfall.?(enhanced|temporally.?annotated)", re.IGNORECASE)
BACKGROUND, ALERT, FALL = range(3)

_FILE = re.compile(r"([DF]\d\d)_(S[AE]\d\d)_R\d\d\.(?:txt|csv)(?:\.gz)?", re.IGNORECASE)
_ROW = re.compile(rb"(?: *-?\d{1,5} *,){8} *-?\d{1,5} *;\s*")
_UNITS = (Unit("256 counts per g", 256), Unit("14.375 counts per deg/s", 14.375))
"""The gyroscope is an ITG3200, whose scale is not the 16.384 that the set's Readme implies."""


def entries(files: list[File]) -> list[Entry]:
    found: dict[bool, list[tuple[str, str, File]]] = {False: [], True: []}
    for file in files:
        if match := _FILE.fullmatch(file.name):
            # Five files of SA15 carry SE15 in their names. The folder is right.
            wearer = file.folder if re.fullmatch(r"(?i)S[AE]\d\d", file.folder) else match[2]
            name = f"{wearer}/{stem(file)}".upper()
            found[is_labels(file)].append((name, match[1].upper(), file))
    labels = {name: file for name, _, file in found[True]}
    return [
        Entry(
            file=file,
            name=name,
            is_fall=activity.startswith("F"),
            activity=activity,
            wearer=name[:4],
            age_group="older" if name.startswith("SE") else "young",
            labels=labels.get(name),
        )
        for name, activity, file in found[False]
    ]


def is_labels(file: File) -> bool:
    """By the nearest folder that says; a folder of labels may also be the parent of both."""
    for folder in reversed((file.root.name, *file.path.parent.parts)):
        if LABELS_FOLDER.search(folder) or "dataset" in folder.lower():
            return bool(LABELS_FOLDER.search(folder))
    return False


def read_labels(file: File, count: int) -> np.ndarray:
    """One of BACKGROUND, ALERT and FALL for each of `count` samples."""
    with file.open() as source:
        text = b"".join(block.data for block in source.blocks())
    labels = np.frombuffer(text.translate(None, b" \t\n,;"), np.uint8) - np.uint8(ord("0"))
    if not len(labels) or labels.max() > FALL:
        raise InputError("it must hold 0, 1 or 2 on each line")
    if abs(len(labels) - count) > 2:  # The published files are up to one line off.
        raise InputError(f"it has {len(labels):,} labels for {count:,} samples")
    labels = np.r_[labels, labels[-1], labels[-1]][:count]
    labels.flags.writeable = False
    return labels


def layout_of_content(head: bytes, options: ReadOptions) -> Layout | None:
    lines = [line for line in head[:400].split(b"\n")[:-1] if line.strip()]
    if lines and all(_ROW.fullmatch(line) for line in lines):
        return _layout(Dialect(separator=",", width=9, narrowest=9), options)
    return None


def layout(name: str, dialect: Dialect, options: ReadOptions) -> Layout | None:
    """For a file that has been through a spreadsheet, but has kept its name."""
    return _layout(dialect, options) if _FILE.fullmatch(name) and dialect.narrowest == 9 else None


def _layout(dialect: Dialect, options: ReadOptions) -> Layout:
    return Layout(
        dialect=dialect,
        accelerometer=Triple((0, 1, 2), Sensor.ACCELEROMETER),
        gyroscope=Triple((3, 4, 5), Sensor.GYROSCOPE) if options.gyroscope else None,
        rate=options.rate or 200,
        units=_UNITS,
        kind=NAME,
    )
