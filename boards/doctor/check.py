"""The result of one step."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """`found` says what was seen. `advice` names the likely cause, and what to do about it."""

    name: str
    result: Literal["ok", "note", "skipped", "failed"]
    found: str
    advice: str = ""
