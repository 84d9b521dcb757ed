"""Compiling gateware, with a C++ driver, into a shared library. Builds are cached by content."""

import ctypes
import logging
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from ... import golden, hdl
from ...base import tools
from ...base.cache import cache_folder, digest
from ...base.errors import ToolError
from ...base.files import replacing, write_atomically

log = logging.getLogger(__name__)

_RUNTIME = ("cxxrtl/cxxrtl.h", "cxxrtl/capi/cxxrtl_capi.h")
_ASSERTIONS = Path(__file__).with_name("assertions.h")
_FLAGS = ("-std=c++14", "-O2", "-DNDEBUG", "-DCXXRTL_NDEBUG", "-w", "-shared", "-fPIC")


class _Simulation(ctypes.CDLL):
    """A compiled simulation. A call during which an assertion failed raises its message."""

    def __init__(self, path: Path, label: str) -> None:
        super().__init__(str(path))
        self._label = label
        self._failed_assertion = super().__getitem__("failed_assertion")
        self._failed_assertion.restype = ctypes.c_char_p

    def __getitem__(self, name: str) -> Any:
        function = super().__getitem__(name)
        function.errcheck = self._check
        return function

    def _check(self, result: Any, *_: Any) -> Any:
        if message := self._failed_assertion():
            raise ToolError(f"an assertion failed in {self._label}: {message.decode().strip()}")
        return result


def compile_gateware(
    label: str,
    build: Callable[[], Any],
    driver: Path,
    *,
    key: str = "",
    verilog: Mapping[str, str] | None = None,
    keep: Sequence[str] = (),
    edit: Callable[[str], str] | None = None,
) -> ctypes.CDLL:
    """Load the library made of the component that `build` returns and the C++ file `driver`.

    The driver includes "gateware.h", in which the component is `cxxrtl_design::p_top`, and may
    include the headers beside it. `verilog` holds, by file name, modules that the component
    instantiates. Elaborating takes longer than most simulations, so the cache is keyed by the
    gateware's sources instead: `label` and `key` together must name every parameter of `build`.

    The modules named in `keep` stay classes of their own, and `edit` may rewrite gateware.h, in
    which case `key` must cover it too.

    If one of the gateware's assertions fails, the call into the library raises ToolError.
    """
    verilog = verilog or {}
    drivers = [path.read_bytes() for path in (driver, *sorted(driver.parent.glob("*.h")))]
    recipe = digest(key, _tools_digest(), *drivers, *verilog.values(), *keep, *_FLAGS)
    library = cache_folder("cxxrtl") / f"{digest(label, recipe, gateware_digest())}.so"
    if not library.exists():
        from amaranth.back import rtlil

        # Most edits to the sources leave most netlists as they were.
        netlist = rtlil.convert(build(), name="top", emit_src=False)
        compiled = library.with_stem(digest(recipe, netlist))
        with FileLock(compiled.with_suffix(".lock")):
            if not compiled.exists():
                log.info("compiling the simulation of %s; this happens once", label)
                _compile(netlist, driver, verilog, keep, edit, compiled)
        write_atomically(library, compiled.read_bytes())
    try:
        return _Simulation(library, label)
    except OSError as error:
        raise ToolError(f"cannot load a cached simulation; delete it and retry: {error}") from None


@cache
def gateware_digest() -> str:
    """A key that changes when the gateware, or a tool that translates it, may have."""
    folders = [Path(*package.__path__) for package in (hdl, golden)]
    sources = [path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))]
    return digest(*sources, _tools_digest())


@cache
def _tools_digest() -> str:
    ours = [path.read_bytes() for path in (Path(__file__), _ASSERTIONS)]
    return digest(version("amaranth"), tools.identity("yosys"), *ours)


def _compile(
    netlist: str,
    driver: Path,
    verilog: Mapping[str, str],
    keep: Sequence[str],
    edit: Callable[[str], str] | None,
    library: Path,
) -> None:
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        folder = Path(scratch)
        (folder / "top.il").write_text(netlist)
        (folder / "cxxrtl/capi").mkdir(parents=True)
        for name, text in verilog.items():
            (folder / name).write_text(text)
        script = [
            *(f"read_verilog {name}" for name in verilog),
            "read_rtlil top.il",
            "hierarchy -top top",
            "proc",
            *(f"setattr -mod -set keep_hierarchy 1 {name}" for name in keep),
            "flatten",
            "opt -keepdc -nodffe -nosdff",
            "splitnets -driver",  # A word that feeds its own upper bits would look like a loop.
            "opt_clean -purge",
            # Only a top module's outputs are right after a single evaluation.
            *(f"setattr -mod -set top 1 {name}" for name in keep),
            "write_cxxrtl -g0 -nohierarchy -noflatten gateware.h",
            # The run-time headers must be those of the Yosys that wrote the code.
            *(f"write_file {name} +/include/backends/cxxrtl/runtime/{name}" for name in _RUNTIME),
        ]
        (folder / "script.ys").write_text("\n".join(script))
        tools.run("yosys", ["-s", "script.ys"], folder)
        code = _keep_failed_assertions((folder / "gateware.h").read_text())
        (folder / "gateware.h").write_text(edit(code) if edit else code)
        with replacing(library) as output:
            includes = [f"-I{path}" for path in (folder, driver.parent)]
            command = [*_compiler(), *_FLAGS, *includes, str(driver), "-o", str(output)]
            _run("the C++ compiler", command, folder)


def _keep_failed_assertions(code: str) -> str:
    """CXXRTL would print a failed assertion and abort. Have it keep the message instead."""
    printing = "std::cerr << formatter();"
    if code.count(printing) != code.count("->on_check("):
        raise ToolError("this Yosys writes assertions in an unknown way; unset YOSYS to use ours")
    kept = 'assertions::fail(formatter() + "\\n");'
    return _ASSERTIONS.read_text() + code.replace(printing, kept)


def _compiler() -> list[str]:
    if chosen := os.environ.get("CXX"):
        return shlex.split(chosen)
    system = next(filter(None, map(shutil.which, ("c++", "g++", "clang++"))), None)
    return [system] if system else [sys.executable, "-m", "ziglang", "c++"]


def _run(tool: str, command: list[str], folder: Path) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ToolError(f"cannot start {tool} ({command[0]}): {error.strerror}") from None
    if done.returncode:
        ending = (done.stdout + done.stderr).splitlines()[-20:]
        raise ToolError("\n".join([f"{tool} failed with status {done.returncode}:", *ending]))
    return done.stdout
