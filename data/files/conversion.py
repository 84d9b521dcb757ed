"""Runs `converter` on a file, and says why if that fails."""

import json
import os
import subprocess
import sys
from pathlib import Path

from ...base.errors import InputError
from . import converter
from .source import Source

LONGEST_S = 600
LARGEST_UNPACKED = 1 << 30
"""Bytes in a workbook or an .npz file, which are loaded whole."""


def refuse_expansion(unpacked: int, what: str) -> None:
    if unpacked > LARGEST_UNPACKED:
        raise InputError(
            f"this {what} unpacks to {unpacked / 2**30:.1f} GB, over the limit of "
            f"{LARGEST_UNPACKED >> 30} GB; save the samples as CSV, Parquet or .npy"
        )


def convert(source: Source, kind: str, what: str) -> dict[str, Path]:
    """The file's parts by name. They last as long as `source` is open."""
    path, folder = source.path(), source.scratch()
    command = [sys.executable, "-P", converter.__file__, kind, str(path), str(folder)]
    # Each thread of the numerical libraries would reserve memory that counts toward the limit.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=LONGEST_S,
            env=environment,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"this {what} takes too long to open; save the samples as CSV") from None
    said = done.stderr.decode(errors="replace").strip()
    if done.returncode and ("MemoryError" in said or "memory allocation" in said):
        raise InputError(
            f"this {what} needs over {converter.MOST_BYTES >> 30} GB of memory; "
            "save only the samples, as CSV"
        )
    if done.returncode:
        cause = said.rpartition("\n")[2].partition(": ")[2][:100] or "its reader crashed"
        raise InputError(f"cannot read this {what} ({cause}); save it again, or as CSV")
    return {name: folder / str(number) for number, name in enumerate(json.loads(done.stdout))}
