"""Amaranth's enumeration with a `shape`. Amaranth has no types, so mypy is shown a stand-in."""

import enum
from typing import TYPE_CHECKING

if TYPE_CHECKING:

    class Enum(enum.Enum):
        def __init_subclass__(cls, *, shape: int) -> None: ...

else:
    from amaranth.lib.enum import Enum as Enum
