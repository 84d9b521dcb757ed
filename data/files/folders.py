"""The files of a data set, whether in a folder or in a zip."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ...base.errors import InputError
from ...base.files import note_inputs
from .source import DAMAGE, Source

MOST_FILES = 200_000


@dataclass(frozen=True)
class File:
    """`path` is relative to `root`: a folder, or the zip file that `archive` has open."""

    root: Path
    path: PurePosixPath
    archive: zipfile.ZipFile | None = None
    member: zipfile.ZipInfo | None = None

    def __str__(self) -> str:
        return str(self.root / self.path)

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def folder(self) -> str:
        return self.path.parent.name or self.root.resolve().name

    def open(self) -> Source:
        if not (self.archive and self.member):
            return Source.open(self.root.absolute() / self.path)
        try:
            return Source(self.archive.open(self.member), self.member.file_size)
        except DAMAGE as error:
            raise InputError(f"cannot unpack it ({error}); copy the zip file again") from None

    def version(self) -> str:
        """Changes whenever the content does. No program can set a file's ctime back."""
        if self.member:
            return f"{self.member.file_size} {self.member.CRC}"
        try:
            status = (self.root / self.path).stat()
        except OSError:
            return "missing"
        return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def list_files(root: Path, closing: ExitStack) -> list[File]:
    """Every file but hidden ones, sorted. A zip file stays open until `closing` ends."""
    if root.is_dir():
        files = []
        for path in _walk(root):
            files.append(File(root, path))
            if len(files) > MOST_FILES:
                raise InputError(
                    f"{root}: over {MOST_FILES:,} files; name the data set's own folder"
                )
    elif not root.exists():
        raise InputError(f"{root}: there is no such folder or zip file; check the name")
    else:
        try:
            archive = closing.enter_context(zipfile.ZipFile(root))
        except (*DAMAGE, UnicodeError):
            raise InputError(
                f"{root}: a data set is a folder or a whole zip file, and this is neither; "
                "name the folder that holds the recordings"
            ) from None
        note_inputs(root)
        files = [
            File(
                root, PurePosixPath(member.filename.replace("\\", "/").lstrip("/")), archive, member
            )
            for member in archive.infolist()
            if not member.is_dir()
        ]
    shown = [file for file in files if not any(map(_is_hidden, file.path.parts))]
    return sorted(shown, key=lambda file: file.path.parts)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower() in ("__macosx", "desktop.ini", "thumbs.db")


def _walk(root: Path) -> Iterator[PurePosixPath]:
    """Links are followed, as data sets are often put together from them, but only once each."""
    seen = set()
    for folder, folders, names in os.walk(root, followlinks=True):
        real = Path(folder).resolve()
        folders[:] = [] if real in seen else sorted(f for f in folders if not _is_hidden(f))
        if real not in seen:
            seen.add(real)
            inside = PurePosixPath(Path(folder).relative_to(root).as_posix())
            yield from (inside / name for name in names)
