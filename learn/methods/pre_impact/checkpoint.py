"""Training's state in a file: a NumPy .npz that holds only arrays of numbers, and JSON."""

import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....base.cache import digest
from ....base.errors import InputError
from ....base.files import replacing
from .labels import Stretch

FORMAT = "fallcore-checkpoint"
VERSION = 1
_HEADER_BYTES = 1 << 16
_DAMAGE = (ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


class Checkpoint:
    """The checkpoint of one training: these settings on these recordings."""

    def __init__(
        self, path: Path, settings: Mapping[str, Any], stretches: Sequence[Stretch]
    ) -> None:
        self.path = path
        parts = (digest(s.samples.tobytes(), s.labels.tobytes(), str(s.impact)) for s in stretches)
        self._identity = {**settings, "recordings": digest(*parts)}

    def save(self, arrays: Mapping[str, Any], done: int) -> None:
        header = {"format": FORMAT, "version": VERSION, "done": done, "training": self._identity}
        with replacing(self.path) as temporary:
            with temporary.open("wb") as file:
                np.savez(file, **arrays)
            with zipfile.ZipFile(temporary, "a") as archive:
                archive.writestr("header.json", json.dumps(header))

    def restore(self, arrays: Mapping[str, np.ndarray]) -> int:
        """Fill `arrays` from the file, if there is one, and return the steps done."""
        if not self.path.exists():
            return 0
        header = restore_arrays(self.path, {})
        for key, value in self._identity.items():
            if header["training"].get(key) != value:
                raise InputError(
                    f"{self.path} is the checkpoint of another training (the difference: {key}); "
                    "delete it, or name another with --checkpoint"
                )
        return restore_arrays(self.path, arrays)["done"]


def restore_arrays(path: Path, arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Fill `arrays` from a checkpoint, reading no more than they hold, and return its header."""
    try:
        with zipfile.ZipFile(path) as archive:
            with archive.open("header.json") as file:
                header = _checked(json.loads(file.read(_HEADER_BYTES)))
            for name, array in arrays.items():
                with archive.open(f"{name}.npy") as file:
                    np.lib.format.read_magic(file)
                    if np.lib.format.read_array_header_1_0(file) != (
                        array.shape,
                        False,
                        array.dtype,
                    ):
                        raise ValueError(f"{name} has the wrong shape or type")
                    array[...] = np.frombuffer(file.read(array.nbytes), array.dtype).reshape(
                        array.shape
                    )
                if not np.isfinite(array).all():
                    raise ValueError(f"{name} is not finite")
    except (OSError, *_DAMAGE) as error:
        raise InputError(
            f"{path} is not a usable checkpoint: {str(error)[:100]}; delete it, or name another "
            "with --checkpoint"
        ) from None
    return header


def _checked(header: Any) -> dict[str, Any]:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("another program wrote it")
    if header.get("version") != VERSION:
        raise ValueError("its format version needs a newer fallcore")
    done = header.get("done")
    if type(done) is not int or done < 0 or not isinstance(header.get("training"), dict):
        raise ValueError("its header is damaged")
    return header
