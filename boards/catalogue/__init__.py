"""The boards. Every file here lists some in `BOARDS`, so a new board is a new file."""

import importlib
import pkgutil
from functools import cache

from ...base.errors import InputError, require_extra
from ..board import Board

__all__ = ["all_boards", "find_board"]


@cache
def all_boards() -> dict[str, Board]:
    require_extra("amaranth_boards", "fpga")
    modules = (
        importlib.import_module(f".{m.name}", __name__) for m in pkgutil.iter_modules(__path__)
    )
    return {board.name: board for module in modules for board in module.BOARDS}


def find_board(name: str) -> Board:
    boards = all_boards()
    try:
        return boards[name.strip().lower().replace("_", "-")]
    except KeyError:
        raise InputError(f"there is no board {name!r}; choose from {', '.join(boards)}") from None
