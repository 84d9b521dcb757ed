"""Compiling and linking C with the Clang and LLD inside ziglang. Results are cached by content."""

import os
import platform
import re
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from ..base.cache import cache_folder, digest
from ..base.errors import InputError, ToolError
from ..base.files import replacing, write_atomically
from .image import Image

_HERE = Path(__file__).parent
WARNINGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")

# No floating-point value, enum or wchar_t crosses the library's interface. These build attributes
# tell ARM's linkers so, and one archive then suits soft-float and hard-float projects alike.
_ANY_ARM_ABI = """
__asm__(".eabi_attribute Tag_ABI_VFP_args, 3");
__asm__(".eabi_attribute Tag_ABI_enum_size, 0");
__asm__(".eabi_attribute Tag_ABI_PCS_wchar_t, 0");
"""


@dataclass(frozen=True)
class Target:
    """A processor, in zig's words. The host has neither triple nor CPU."""

    triple: str = ""
    cpu: str = ""

    @property
    def flags(self) -> tuple[str, ...]:
        if not self.triple:
            # The baseline CPU, because the cache may be shared with another machine.
            return ("-mcpu=baseline", "-fPIC")
        return (
            *("-target", self.triple, f"-mcpu={self.cpu}", "-ffreestanding", "-fno-pic"),
            *("-fomit-frame-pointer", "-fno-unwind-tables", "-fno-asynchronous-unwind-tables"),
            *("-ffunction-sections", "-fdata-sections", "-fstack-size-section"),
        )


TARGETS = {
    "rv32": Target("riscv32-freestanding-none", "generic_rv32"),
    "rv32im": Target("riscv32-freestanding-none", "generic_rv32+m"),
    # Without the MMU all memory is strongly ordered and must be aligned, and NEON starts off.
    "cortex-a9": Target("arm-freestanding-eabi", "cortex_a9+strict_align-neon-fpregs"),
    "cortex-m4": Target("thumb-freestanding-eabi", "cortex_m4"),
    "host": Target(),
}


def read_sources(folder: Path) -> dict[str, str]:
    """The C, assembly and linker scripts in `folder`, by file name."""
    paths = sorted(path for path in folder.iterdir() if path.suffix in (".c", ".h", ".S", ".ld"))
    return {path.name: path.read_text(encoding="utf-8") for path in paths}


def compile_firmware(
    sources: Mapping[str, str], target: str, *, flags: Sequence[str] = (), optimise: str = "2"
) -> Image:
    """Link `sources`, given as file name and text, into a bare-metal program for `target`.

    Each .c and .S file is compiled, and the .ld file is the linker script. There is no C library:
    runtime.c supplies what the compiler itself calls.
    """
    if not find_target(target).triple:
        raise InputError("a bare-metal program needs a processor; use compile_host for the host")
    sources = {"runtime.c": (_HERE / "runtime.c").read_text(encoding="utf-8"), **sources}
    objects = _objects(sources, target, [f"-O{optimise}", *flags])
    scripts = {name: text for name, text in sources.items() if name.endswith(".ld")}
    command = ["ld.lld", "--gc-sections", "--nmagic", *(f"-T{name}" for name in scripts)]
    return Image(_produce(".elf", [*command, *objects, "-o"], scripts))


def compile_host(sources: Mapping[str, str], *, flags: Sequence[str] = ()) -> Path:
    """Link `sources` into a shared library for this machine."""
    objects = _objects(sources, "host", ["-O2", *flags])
    return _produce(".so", ["cc", "-shared", "-nostdlib", *objects, "-o"], {})


def compile_archive(sources: Mapping[str, str], target: str) -> Path:
    """Compile `sources` into a static library, for a project that has its own linker."""
    arm = find_target(target).triple.endswith("eabi")
    if arm:
        sources = {n: text + _ANY_ARM_ABI * n.endswith(".c") for n, text in sources.items()}
    archive = _produce(".a", ["ar", "rcsD"], {}, after=_objects(sources, target, ["-O2"]))
    if not arm:
        return archive
    # Clang always writes this empty section. GCC's bare-metal start files have none, and its linker
    # warns about the mixture, so the section gets a name that means nothing.
    renamed = archive.with_suffix(".arm.a")
    write_atomically(renamed, archive.read_bytes().replace(b".note.GNU-stack", b".note.any-stack"))
    return renamed


def find_target(name: str) -> Target:
    if name not in TARGETS:
        raise InputError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")
    return TARGETS[name]


def _objects(sources: Mapping[str, str], target: str, flags: Sequence[str]) -> list[str]:
    command = ["cc", *find_target(target).flags, "-g0", "-fno-stack-protector", *flags, "-c"]
    objects = []
    for name in sorted(sources):
        if name.endswith((".c", ".S")):
            warnings = WARNINGS if name.endswith(".c") else ()
            needed = _with_includes(name, sources)
            objects.append(str(_produce(".o", [*command, *warnings, name, "-o"], needed)))
    return objects


def _with_includes(name: str, sources: Mapping[str, str]) -> dict[str, str]:
    """A file and all that it may include, so that a new model recompiles only what uses it."""
    found: dict[str, str] = {}
    waiting = [name]
    while waiting:
        if (name := waiting.pop()) in sources and name not in found:
            found[name] = sources[name]
            waiting += re.findall(r'^\s*#\s*include\s*"([^"]+)"', sources[name], re.MULTILINE)
    return found


def _produce(
    suffix: str, command: list[str], files: Mapping[str, str], after: Sequence[str] = ()
) -> Path:
    """The file that `zig COMMAND OUTPUT AFTER` writes when run in a folder that holds `files`."""
    texts = (part for pair in sorted(files.items()) for part in pair)
    key = digest(_zig_version(), *command, *after, *texts)
    result = cache_folder("firmware") / f"{key}{suffix}"
    if not result.exists():
        with tempfile.TemporaryDirectory(dir=result.parent) as scratch:
            folder = Path(scratch)
            for name, text in files.items():
                (folder / name).write_text(text, encoding="utf-8")
            _run_zig([*command, f"fallcore{suffix}", *after], folder)
            with replacing(result) as temporary:
                (folder / f"fallcore{suffix}").replace(temporary)
    return result


def _run_zig(arguments: list[str], folder: Path) -> None:
    package = find_spec("ziglang")
    if package is None or package.origin is None:
        raise ToolError("the C compiler is missing; run: pip install ziglang")
    # `python -m ziglang` does the same, but starts an interpreter for every file.
    zig = Path(package.origin).with_name("zig")
    own = cache_folder("zig")
    environment = os.environ | {"ZIG_GLOBAL_CACHE_DIR": str(own), "ZIG_LOCAL_CACHE_DIR": str(own)}
    try:
        done = subprocess.run(
            [zig, *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise ToolError(f"cannot start the C compiler ({zig}): {error.strerror}") from None
    if overflows := re.findall(r"region '(\w+)': overflowed by (\d+) bytes", done.stderr):
        region, excess = max(overflows, key=lambda found: int(found[1]))
        raise InputError(
            f"the firmware is {int(excess):,} bytes too large for its {region.lower()}; "
            "use a smaller model or a device with more memory"
        )
    if done.returncode:
        lines = (done.stdout + done.stderr).splitlines()[:20]
        raise ToolError("\n".join([f"zig {arguments[0]} failed:", *lines]))


@cache
def _zig_version() -> str:
    return f"{version('ziglang')} on {platform.system()} {platform.machine()}"
