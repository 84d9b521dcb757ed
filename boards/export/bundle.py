"""What all exports share: filling in templates, the module with its FuseSoC core, and writing."""

import os
import re
import zlib
from collections.abc import Iterable
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import numpy as np
from amaranth.lib import wiring

from ...base.errors import InputError
from ...base.files import check_writable, write_atomically
from ...golden.formats import COUNTS_PER_G, RATE_HZ, SENSOR_RATE_HZ, WINDOW
from ..toolchain.verilog import to_verilog
from .names import check_name


class Bundle:
    """The files of one export. Each is called `name` and a suffix.

    A template's `@field@` is one of `fields`. `command` says in each file how it was made.
    """

    def __init__(self, name: str, folder: str | os.PathLike[str], command: str) -> None:
        self.name, self._folder = check_name(name), Path(folder)
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(f"cannot write into {self._folder}: it is a file; name a folder")
        self.contents: dict[str, str | bytes] = {}
        self.fields: dict[str, object] = {
            "name": name,
            "NAME": name.upper(),
            "version": version("fallcore"),
            "command": f"fallcore verilog {command}",
            "stamp": f"{zlib.crc32(command.encode()):#010x}",
            "window": WINDOW,
            "rate_hz": RATE_HZ,
            "sensor_rate_hz": SENSOR_RATE_HZ,
            "counts_per_g": COUNTS_PER_G,
        }

    def fill(self, template: str, **fields: object) -> str:
        text = files(__package__).joinpath("templates", f"{template}.in").read_text("utf-8")
        known = self.fields | fields
        return re.sub(r"@(\w+)@", lambda field: str(known[field[1]]), text).rstrip("\n")

    def add(self, suffix: str, template: str, **fields: object) -> None:
        self.contents[suffix] = self.fill(template, **fields) + "\n"

    def add_module(self, component: wiring.Component, about: str, what: str, *, flat: bool) -> None:
        """The Verilog under the comment `about`, and the FuseSoC core that describes `what`."""
        module = to_verilog(component, self.name, hierarchy=not flat)
        self.add(".v", "module.v", about=about, module=module.strip())
        self.add(".core", "fusesoc.core", what=what)

    def add_vectors(self, suffix: str, values: Iterable[int], bits: int) -> None:
        """A file for `$readmemh`."""
        self.contents[suffix] = "".join(f"{value:0{bits // 4}x}\n" for value in values)

    def write(self) -> list[Path]:
        """Nothing is replaced until everything is made, so a failure cannot mix two exports."""
        paths = [self._folder / f"{self.name}{suffix}" for suffix in self.contents]
        check_writable(*paths)
        for path, content in zip(paths, self.contents.values(), strict=True):
            write_atomically(path, content)
        return paths


def packed(samples: np.ndarray) -> list[int]:
    """Each of (n, 3) samples as the 48 bits of `s_axis_tdata`."""
    return [x | (y << 16) | (z << 32) for x, y, z in samples.astype(np.uint16).tolist()]


def sample_statements(samples: np.ndarray, first: int = 0) -> list[str]:
    """The calls that put samples into a testbench, four to a line."""
    beats = [f"48'h{beat:012x}" for beat in packed(samples)]
    beats += beats[-1:] * (-len(beats) % 4)
    return [
        f"    samples_at({first + at}, {', '.join(beats[at : at + 4])});"
        for at in range(0, len(beats), 4)
    ]
