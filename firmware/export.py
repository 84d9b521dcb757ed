"""What `fallcore firmware` writes: the sources, a library, a program, and their sizes."""

import ctypes
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ..base.errors import InputError
from ..base.files import write_atomically
from ..golden.conversion import UNCONVERTED, Conversion
from ..golden.methods.base import Gateware
from ..golden.model import Model
from . import axi_dma
from .compiler import compile_archive, compile_firmware, compile_host, find_target
from .generator.library import library_sources
from .image import Image
from .program import check_dma, program_sources


@dataclass(frozen=True, kw_only=True)
class Report:
    """The sizes of the whole program, or on the host of the shared library with one detector.

    `ram_bytes` leaves out the stack. `stack_bytes` is an upper bound. A size is None where the
    host's kind of binary does not tell it.
    """

    target: str
    method: str
    fingerprint: int
    features: str
    rate_hz: float
    counts_per_g: float
    flash_bytes: int | None
    ram_bytes: int | None
    stack_bytes: int | None
    coefficient_bytes: int
    files: list[str]


def export_firmware(
    model: Model,
    target: str,
    folder: Path,
    *,
    software: bool = False,
    dma_base: int | None = None,
    conversion: Conversion = UNCONVERTED,
) -> Report:
    """Build for `target` and write to `folder`. Nothing is written unless all of it compiles.

    The Cortex-A9 program takes its features from the gateware, unless `software` is set.
    """
    find_target(target)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file; name a folder")
    if dma_base is not None:
        if software:
            raise InputError("software features use no DMA; drop --software or --dma-base")
        check_dma(target, dma_base)
    elif target == "cortex-a9" and not software:
        dma_base = axi_dma.BASE
    if Gateware.ACCELERATOR not in model.classifier.gateware:
        dma_base = None

    library = library_sources(model, conversion=conversion)
    files: dict[str, str | bytes] = {f"library/{name}": text for name, text in library.items()}
    files["libfallcore.a"] = compile_archive(library, target).read_bytes()
    if target == "host":
        shared = compile_host(library)
        files["libfallcore.so"] = shared.read_bytes()
        flash, ram, stack = *_shared_sizes(shared), None
    else:
        sources = program_sources(model, target, dma_base=dma_base, conversion=conversion)
        image = compile_firmware(sources, target)
        files |= {f"program/{name}": sources[name] for name in sources.keys() - library.keys()}
        files |= {"fallcore.elf": image.elf.read_bytes(), "fallcore.bin": image.binary}
        flash, ram, stack = image.flash, image.ram, image.stack

    report = Report(
        target=target,
        method=model.method,
        fingerprint=model.fingerprint,
        features="software" if dma_base is None else "gateware",
        rate_hz=conversion.rate_hz,
        counts_per_g=conversion.counts_per_g,
        flash_bytes=flash,
        ram_bytes=ram,
        stack_bytes=stack,
        coefficient_bytes=model.classifier.size_bytes,
        files=sorted(files),
    )
    files["firmware.json"] = json.dumps(asdict(report), indent=2) + "\n"
    for name, content in files.items():
        write_atomically(folder / name, content)
    return report


def _shared_sizes(library: Path) -> tuple[int | None, int | None]:
    if not library.read_bytes().startswith(b"\x7fELF"):
        return None, None
    image = Image(library)
    detector = ctypes.c_size_t.in_dll(ctypes.CDLL(str(library)), "fc_detector_size").value
    return image.flash, image.ram + detector
