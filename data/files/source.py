"""From a file or a pipe, packed or not, to its bytes or to blocks of whole lines."""

import bz2
import gzip
import io
import lzma
import os
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...base.errors import InputError, ToolError
from ...base.files import note_inputs
from .encoding import find_encoding, plain

BLOCK = 1 << 21
LONGEST_LINE = 1 << 20
LARGEST_COPY = 1 << 32
"""Bytes that are unpacked to the temporary folder, for a format that cannot be streamed."""
_PEEK = 1 << 16

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
"""What reading a broken, locked or encrypted file can raise."""

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


class Block(NamedTuple):
    """Lines that each end in a line feed. `cut` says that the file did not supply the last one."""

    data: bytes
    first_line: int
    cut: bool = False


@contextmanager
def naming_damage() -> Iterator[None]:
    """Turn what a broken file raises into an InputError."""
    try:
        yield
    except ToolError:
        raise
    except EOFError:
        raise InputError("the packed file is truncated; copy it again") from None
    except (*DAMAGE, UnicodeError) as error:
        raise InputError(f"the file is damaged ({error}); copy it again") from None


class Source(io.RawIOBase):
    """A stream of bytes that knows how far it has been read. `size` is 0 for a pipe.

    A format takes the content once, in one of four ways: `unpacked`, `text`, `blocks` or `path`.
    """

    def __init__(self, stream: IO[bytes], size: int, *, owned: list[Any] | None = None) -> None:
        self._owned = [stream] if owned is None else owned
        self._folder: Path | None = None
        self.encoding = ""
        self._begin(stream, size, "")

    def _begin(self, stream: IO[bytes], size: int, member: str) -> None:
        self._stream, self.size, self.done, self.member = stream, size, 0, member
        self._unpacked: io.BufferedReader | None = None
        self._archive: zipfile.ZipFile | None = None
        self._path: Path | None = None
        self._head = b""

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Source":
        if str(path) == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in; name a file, or pipe a recording")
            note_inputs(0)
            return cls(sys.stdin.buffer, 0, owned=[])
        if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises.
            raise InputError("it is a folder; name the recordings inside it")
        try:
            stream = Path(path).open("rb")  # noqa: SIM115
        except FileNotFoundError:
            raise InputError("there is no such file; check the name") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot open it ({cause}); check its name and rights") from None
        note_inputs(path)
        status = os.fstat(stream.fileno())
        source = cls(stream, status.st_size if stat.S_ISREG(status.st_mode) else 0)
        source._path = Path(path).resolve() if source.size else None
        return source

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self.done += len(data)
        return len(data)

    def close(self) -> None:
        while self._owned:
            owned = self._owned.pop()
            (owned.cleanup if isinstance(owned, tempfile.TemporaryDirectory) else owned.close)()
        super().close()

    def own(self, resource: Any) -> None:
        """Close `resource` along with this source."""
        self._owned.append(resource)

    def enter(self, stream: IO[bytes], size: int, member: str) -> None:
        """From now on, stand for one part of the file: a zip's member or a workbook's sheet."""
        self.own(stream)
        self._begin(stream, size, member)

    def unpacked(self) -> io.BufferedReader:
        """The bytes, out of any gzip, bzip2 or xz."""
        if self._unpacked is None:
            stream: io.BufferedReader[Any] = io.BufferedReader(_Unclosing(self), _PEEK)
            for magic, unpack in _PACKERS.items():
                if stream.peek().startswith(magic):
                    stream, self._path = io.BufferedReader(Source(unpack(stream), 0), _PEEK), None
                    break
            self._unpacked, self._head = stream, stream.peek()
        return self._unpacked

    @property
    def head(self) -> bytes:
        """The first 64 kB of the unpacked bytes, by which a format is recognised."""
        self.unpacked()
        return self._head

    def text(self) -> IO[str]:
        """The unpacked bytes, decoded. Every line end becomes a line feed."""
        self.encoding = find_encoding(self.head)
        return io.TextIOWrapper(self.unpacked(), self.encoding, errors="replace")

    def blocks(self) -> Iterator[Block]:
        """The text as UTF-8, with look-alike characters made plain."""
        with naming_damage():
            yield from _blocks(self.text())

    def scratch(self) -> Path:
        """A temporary folder that lasts until this source is closed."""
        if self._folder is None:
            folder = tempfile.TemporaryDirectory(prefix="fallcore-", ignore_cleanup_errors=True)
            self.own(folder)
            self._folder = Path(folder.name)
        return self._folder

    def path(self) -> Path:
        """A regular file with the unpacked bytes, for a library that must seek in them."""
        stream = self.unpacked()
        if self._path is None:
            with tempfile.NamedTemporaryFile(dir=self.scratch(), delete=False) as copy:
                while data := stream.read(BLOCK):
                    if copy.tell() + copy.write(data) > LARGEST_COPY:
                        raise InputError(
                            f"it unpacks to over {LARGEST_COPY >> 30} GB; unpack it yourself, "
                            "and name the unpacked file"
                        )
            self._path = Path(copy.name)
        return self._path

    @property
    def members(self) -> list[str]:
        """The names in a zip file; none for any other file."""
        return self.archive().namelist() if self.head.startswith(b"PK\x03\x04") else []

    def archive(self) -> zipfile.ZipFile:
        if self._archive is None:
            path = self.path()
            try:
                self._archive = zipfile.ZipFile(path)
            except (*DAMAGE, ValueError) as error:
                raise InputError(f"cannot unpack this zip file ({error}); copy it again") from None
            self.own(self._archive)
        return self._archive

    def enter_member(self, name: str) -> None:
        archive = self.archive()
        try:
            self.enter(archive.open(name), archive.getinfo(name).file_size, name)
        except (*DAMAGE, ValueError) as error:
            raise InputError(f"cannot unpack this zip file ({error}); copy it again") from None


class _Unclosing(io.RawIOBase):
    """A buffer closes its stream when it is collected. This keeps that from the source."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._source.readinto(buffer)


def _blocks(text: IO[str]) -> Iterator[Block]:
    line = 1
    while part := text.read(BLOCK):
        if not part.endswith("\n"):
            part += text.readline(LONGEST_LINE + 1)
        last = part.rfind("\n") + 1
        if len(part) - last > LONGEST_LINE:
            raise InputError(
                f"line {line + part.count(chr(10)):,} is over {LONGEST_LINE:,} characters long; "
                "a recording has one sample on each line"
            )
        cut = last < len(part)
        data = plain(part + "\n" * cut).encode(errors="replace")
        yield Block(data, line, cut)
        line += data.count(b"\n")
