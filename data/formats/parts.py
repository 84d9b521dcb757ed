"""Choosing among the parts of one file: a zip's members, a workbook's sheets, its variables."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from ...base.errors import InputError
from ..files.source import Source
from ..options import ReadOptions

# Phone apps write a part for each sensor. These are the accelerometer's, best first.
_NAMES = [r"total ?acc", r"acc.*uncal", r"^(?!.*linear).*acc", r"raw ?data|inertial|sensors"]
_RECORDINGS = r"\.(csv|tsv|txt|log|dat|jsonl?|cwa|gt3x|bin|xlsx?|ods|mat|npy|parquet)(\.gz)?$"


def likeliest(names: Sequence[str]) -> list[str]:
    """Those of `names` that sound most like the accelerometer's; all, if none does."""
    for pattern in _NAMES:
        if found := [name for name in names if re.search(pattern, name.split("/")[-1].lower())]:
            return found
    return list(names)


def named(names: Sequence[str], wanted: str, noun: str) -> str:
    """The part that `--sheet` names, in any letter case, or by its number from 1."""
    for simplify in (str, str.casefold, lambda name: PurePosixPath(name).stem.casefold()):
        if len(found := [name for name in names if simplify(name) == simplify(wanted)]) == 1:
            return found[0]
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"--sheet names '{wanted}', but its {noun}s are {listed(names)}")


def several(names: Sequence[str], noun: str) -> InputError:
    return InputError(
        f"{len(names)} of its {noun}s may be the recording ({listed(names)}); "
        "choose one with --sheet NAME"
    )


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name[:60]}'" for name in names[:8]) + ", ..." * (len(names) > 8)


def enter_zip(source: Source, options: ReadOptions) -> None:
    """Make `source` stand for the recording in its zip file."""
    names = [
        name
        for name in source.members
        if re.search(_RECORDINGS, name, re.IGNORECASE)
        and not re.search(r"(^|/)(meta/|__MACOSX/|\.|info\.txt)", name)
    ]
    if not names:
        raise InputError("this zip file holds no recording; export the samples as CSV")
    found = [named(names, options.sheet, "file")] if options.sheet else likeliest(names)
    if len(found) > 1:
        raise several(found, "file")
    source.enter_member(found[0])
