"""Writing a bitstream to a board's flash, with the board's usual programmer."""

import logging
import os
import shutil
import subprocess
from collections import deque
from pathlib import Path

from ...base.errors import ToolError
from ..board import Board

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
    ending: deque[str] = deque(maxlen=10)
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
    if process.returncode:
        raise ToolError(f"{board.programmer.program} failed: {_cure(board, ' '.join(ending))}")


def _cure(board: Board, output: str) -> str:
    if "libusb" in output and "shared" in output:
        return "it needs the system's libusb: apt install libusb-1.0-0"
    return (
        f"plug the {board.name}'s {board.socket} in with a cable that carries data, "
        "and stop any monitor that has its port open; on Linux, also give yourself access to its "
        "FTDI chip with the udev rule in docs/device.md"
    )
