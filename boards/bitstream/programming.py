"""Writing a bitstream to a board's flash, with the board's usual programmer."""

import logging
import os
import shutil
import subprocess
from collections import deque
from pathlib import Path

from ...base.errors import ToolError
from ..board import Board
from .diagnosis import diagnose

log = logging.getLogger(__name__)


def programmer_name(board: Board) -> str:
    """As in amaranth-boards, a variable such as ICEPROG may name another program."""
    program = board.programmer.program
    return os.environ.get(program.upper()) or program


def programming_command(board: Board, bitstream: Path) -> list[str]:
    # Absolute, so that no file's name can pass for an option.
    return [programmer_name(board), *board.programmer.arguments, str(bitstream.absolute())]


def missing_programmer(board: Board) -> str | None:
    """What to install, if the programmer is not there."""
    name, programmer = programmer_name(board), board.programmer
    if shutil.which(name):
        return None
    return (
        f"{name}, which programs the {board.name}, is not installed: {programmer.install}; "
        f"or set {programmer.program.upper()} to its path"
    )


def program(board: Board, bitstream: Path) -> None:
    """Run the programmer, and pass on what it says."""
    if problem := missing_programmer(board):
        raise ToolError(problem)
    command = programming_command(board, bitstream)
    ending: deque[str] = deque(maxlen=1000)
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        for line in filter(None, map(str.strip, process.stdout or ())):
            log.info("%s", line)
            ending.append(line)
    # openFPGALoader can report an error and still exit with status 0.
    if process.returncode or any(line.startswith("Error") for line in ending):
        last = repr(ending[-1]) if ending else "nothing"
        unknown = f"it stopped with status {process.returncode}, and last said {last}"
        cause = diagnose(board, " ".join(ending)) or unknown
        raise ToolError(f"{board.programmer.program} failed: {cause}")
