"""From a file or a pipe, packed or not and in any encoding, to blocks of whole UTF-8 lines."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import stat
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...base.errors import InputError
from ...base.files import note_inputs
from .edge_impulse import as_table

BLOCK = 1 << 21
LONGEST_LINE = 1 << 20
_PEEK = 1 << 16

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
"""What reading a broken, locked or encrypted file can raise."""

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"MD\xfc\x03": "an Axivity CWA file",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"SQLite format": "an SQLite database",
}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CODE_PAGES = ["cp1251", "cp1252", "cp1250", "cp1253", "cp932", "cp949", "gb18030", "cp950"]
# Phone apps zip a file for each sensor. These are the accelerometer's, best first.
_MEMBERS = [r"total ?acc", r"acc.*uncal", r"^(?!.*linear).*acc", r"raw ?data|inertial|sensors"]


class Block(NamedTuple):
    """Lines that each end in a line feed. `cut` says that the file did not supply the last one."""

    data: bytes
    first_line: int
    cut: bool = False


class Source(io.RawIOBase):
    """A stream of bytes that knows how far it has been read. `size` is 0 for a pipe."""

    def __init__(self, stream: IO[bytes], size: int, *, owned: list[Any] | None = None) -> None:
        self._stream, self.size, self.done = stream, size, 0
        self._owned = [stream] if owned is None else owned
        self.member = self.encoding = ""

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
        if source.size and stream.peek(4).startswith(b"PK\x03\x04"):
            try:
                source._enter_zip()
            except BaseException:
                source.close()
                raise
        return source

    def _enter_zip(self) -> None:
        try:
            archive = zipfile.ZipFile(self._stream)
            member = _member(archive)
            self._stream = archive.open(member)
        except (*DAMAGE, UnicodeError) as error:
            raise InputError(f"cannot unpack this zip file ({error}); copy it again") from None
        self._owned += [archive, self._stream]
        self.size, self.member = member.file_size, member.filename

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self.done += len(data)
        return len(data)

    def close(self) -> None:
        while self._owned:
            self._owned.pop().close()
        super().close()

    def blocks(self) -> Iterator[Block]:
        """The text, with any line end as a line feed and look-alike characters made plain."""
        try:
            yield from _blocks(self._text())
        except EOFError:
            raise InputError("the packed file is truncated; copy it again") from None
        except (*DAMAGE, UnicodeError) as error:
            raise InputError(f"the file is damaged ({error}); copy it again") from None

    def _text(self) -> IO[str]:
        stream = io.BufferedReader(self, _PEEK)
        self._keep = stream  # Were it collected, it would close this source.
        for magic, unpack in _PACKERS.items():
            if stream.peek().startswith(magic):
                stream = io.BufferedReader(Source(unpack(stream), 0), _PEEK)
                break
        head = stream.peek()
        _refuse_foreign(head)
        self.encoding = _encoding(head)
        text = io.TextIOWrapper(stream, self.encoding, errors="replace")
        if head.lstrip(codecs.BOM_UTF8 + b" \r\n\t").startswith(b"{") and b'"payload"' in head:
            return io.StringIO(as_table(text))
        return text


def _member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("it is a workbook or a document; save the sheet as CSV")
    tables = [
        info
        for info in archive.infolist()
        if re.search(r"\.(csv|tsv|txt|log|dat|json)$", info.filename, re.IGNORECASE)
        and not re.search(r"(^|/)(meta/|__MACOSX/|\.|info\.txt)", info.filename)
    ]
    for pattern in [*_MEMBERS, ""]:
        found = [info for info in tables if re.search(pattern, Path(info.filename).name.lower())]
        if len(found) == 1:
            return found[0]
        if found:
            break
    raise InputError(
        f"this zip file holds {len(tables)} tables; unpack it and name the accelerometer's file"
        if tables
        else "this zip file holds no table; export the samples as CSV"
    )


def _refuse_foreign(head: bytes) -> None:
    if head.startswith(b"PK\x03\x04"):
        raise InputError("a zip file cannot be read from a pipe; name the file itself")
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic):
            raise InputError(f"it is {kind}; export the samples as CSV")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    body = head.rstrip(b"\0")
    controls = len(body) - len(body.translate(None, bytes([*range(9), *range(14, 26)])))
    if controls > len(body) / 50 + 2 or (head and not body):
        raise InputError("it is binary data, not a text recording; export the samples as CSV")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = text.count("\ufffd")
    if wrong <= (len(text) - len(text.encode("ascii", "ignore"))) / 2:
        return "utf-8"
    # A stray µ, ² or é is too little for statistics; only whole words of another script are enough.
    if re.search(rb"[\x80-\xff]{3}", head):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if guess := from_bytes(words, cp_isolation=_CODE_PAGES).best():
            return guess.encoding
    return "cp1252"


def plain(text: str) -> str:
    """Full-width digits, no-break spaces, ² and the typographic minus become their ASCII kin."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\ufeff", "")
    return text.replace("\0", " ").replace("\x1a", " ")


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
