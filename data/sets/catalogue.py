"""What each public data set says about its recordings, through their names and folders."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ..files.folders import File
from ..files.source import DAMAGE
from ..options import ReadOptions

SISFALL_NAME = re.compile(r"([DF]\d\d)_(S[AE]\d\d)_R\d\d\.(?:txt|csv)(?:\.gz)?", re.IGNORECASE)
URFALL_NAME = re.compile(r"(fall|adl)-\d\d-acc\.csv(?:\.gz)?", re.IGNORECASE)
UMAFALL_NAME = re.compile(
    r"UMAFall_(Subject_\d+)_(ADL|Fall)_(.+?)_\d+_[\d_-]+\.csv(?:\.gz)?", re.IGNORECASE
)
SISFALL_LABELS = re.compile(r"sisfall.?(enhanced|temporally.?annotated)", re.IGNORECASE)

BACKGROUND, ALERT, FALL = range(3)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A recording that is yet to be read. An empty `wearer` is an unknown one."""

    file: File
    name: str
    is_fall: bool
    activity: str
    wearer: str = ""
    age_group: str = "unknown"
    impact_s: float | None = None
    labels: File | None = None
    options: ReadOptions | None = None


def age_group(years: float) -> str:
    """SisFall's two groups are 19 to 30 and 60 to 75; the line between them is drawn at 60."""
    return "older" if years >= 60 else "young"


def _stem(file: File) -> str:
    return file.name.partition(".")[0]


def is_sisfall_labels(file: File) -> bool:
    """By the nearest folder that says; a folder of labels may also be the parent of both."""
    for folder in reversed((file.root.name, *file.path.parent.parts)):
        if SISFALL_LABELS.search(folder) or "dataset" in folder.lower():
            return bool(SISFALL_LABELS.search(folder))
    return False


def sisfall(files: list[File]) -> list[Entry]:
    found: dict[bool, list[tuple[str, str, File]]] = {False: [], True: []}
    for file in files:
        if match := SISFALL_NAME.fullmatch(file.name):
            # Five files of SA15 carry SE15 in their names. The folder is right.
            wearer = file.folder if re.fullmatch(r"(?i)S[AE]\d\d", file.folder) else match[2]
            name = f"{wearer}/{_stem(file)}".upper()
            found[is_sisfall_labels(file)].append((name, match[1].upper(), file))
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


def urfall(files: list[File]) -> list[Entry]:
    return [
        Entry(file=file, name=_stem(file)[:-4].lower(), is_fall=kind == "fall", activity=kind)
        for file in files
        if (match := URFALL_NAME.fullmatch(file.name)) and (kind := match[1].lower())
    ]


def umafall(files: list[File]) -> list[Entry]:
    return [
        Entry(
            file=file,
            name=_stem(file),
            is_fall=match[2].lower() == "fall",
            activity=match[3],
            wearer=match[1].title(),
            age_group=_umafall_age_group(file),
        )
        for file in files
        if (match := UMAFALL_NAME.fullmatch(file.name))
    ]


def _umafall_age_group(file: File) -> str:
    try:
        with file.open() as source:
            age = re.search(rb"Age: *(\d{1,3})", source.read(2000) or b"")
    except (InputError, *DAMAGE):
        return "unknown"  # Reading its samples will say what is wrong.
    return age_group(int(age[1])) if age else "unknown"


PUBLIC_SETS: dict[str, Callable[[list[File]], list[Entry]]] = {
    "SisFall": sisfall,
    "UR Fall": urfall,
    "UMAFall": umafall,
}
