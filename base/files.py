"""Writing files so that a crash loses nothing, and so that no output replaces an input."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import combinations
from pathlib import Path

from .errors import InputError

_inputs: ContextVar[set[tuple[int, int]] | None] = ContextVar("inputs", default=None)
"""The files that the running command reads, by device and inode: a link is the same file."""


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Inside this block, no file given to `note_inputs` can be written.

    Commands run inside it. A program may well load a model and save it under the same name.
    """
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_inputs(*paths: str | os.PathLike[str] | int) -> None:
    """Say that these files, or open descriptors, are read. Readers of users' files call this."""
    if (inputs := _inputs.get()) is not None:
        inputs.update(filter(None, map(_identity, paths)))


def check_writable(*paths: Path) -> None:
    """Refuse outputs that cannot be written, before the work that would go into them."""
    for path in paths:
        _check_target(path)
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not path.is_char_device() and not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {path}: {folder} is no folder you can write in")
    for first, second in combinations(paths, 2):
        if first.resolve() == second.resolve() and not first.is_char_device():
            raise InputError(f"cannot write two outputs to {second}; name two files")


def _check_target(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if _identity(path) in (_inputs.get() or ()):
        raise InputError(f"cannot write {path}: it would replace an input; choose another name")


def _identity(path: str | os.PathLike[str] | int) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = os.stat(path)  # noqa: PTH116 - it may be a descriptor.
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, with the same suffix, that becomes `path` if the block succeeds."""
    target = Path(path)
    _check_target(target)
    if target.is_char_device() or target.is_fifo():
        yield target  # Renaming over /dev/null or a pipe would destroy it.
        return
    target = target.resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
    try:
        yield temporary
        _check_target(Path(path))  # The block may have opened more inputs.
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` with `content` (text as UTF-8), or leave it as it was."""
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
