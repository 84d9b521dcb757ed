"""UR Fall (Kwolek and Kepski, 2014). The general reader understands its files."""

import re

from ..files.folders import File
from .base import Entry, stem

NAME = "UR Fall"
URFALL_NAME = re.compile(r"(fall|adl)-\d\d-acc\.csv(?:\.gz)?", re.IGNORECASE)


def entries(files: list[File]) -> list[Entry]:
    return [
        Entry(file=file, name=stem(file)[:-4].lower(), is_fall=kind == "fall", activity=kind)
        for file in files
        if (match := URFALL_NAME.fullmatch(file.name)) and (kind := match[1].lower())
    ]
