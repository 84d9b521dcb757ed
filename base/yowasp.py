"""Finding the YoWASP builds of the FPGA tools, and seeing them through their first run."""

import logging
import os
import subprocess
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from filelock import FileLock

from .cache import cache_folder
from .errors import ToolError

log = logging.getLogger(__name__)


def script(wheel: str, tool: str) -> str:
    """The path of `yowasp-TOOL`. Its wheel knows it, whether or not that folder is on PATH."""
    for file in distribution(wheel).files or ():
        if file.stem == f"yowasp-{tool}":
            return os.path.normpath(str(file.locate()))
    raise ToolError(f"yowasp-{tool} is missing; reinstall {wheel}")


@cache
def wake(program: str) -> str:
    """Ask a program for its version, so that YoWASP compiles it now and in one process only.

    YoWASP writes its machine code in place, so two first runs at once could corrupt it.
    """
    name, lines = Path(program).name, []
    with FileLock(cache_folder("locks") / f"{name}.lock"):
        try:
            process = subprocess.Popen(
                [program, "--version"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise ToolError(f"cannot start {program}: {error.strerror}") from None
        with process:
            for line in process.stdout or ():
                if line.startswith("Preparing to run"):
                    log.info("%s is compiling itself, once; this takes a minute or two", name)
                else:
                    lines.append(line)
    return "".join(lines[:1]).strip()
