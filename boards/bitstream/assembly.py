"""A board's bitstream: a routed SoC with firmware and a model put in, or a device with no CPU."""

import json
import logging
import os
import shutil
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from ...base import tools
from ...base.cache import cache_folder
from ...base.errors import InputError
from ...base.files import write_atomically
from ...firmware.device import compile_device
from ...golden.model import Model
from ...hdl.classifier.coefficients import coefficients_of
from ..board import Board, StandaloneTop
from .families import ROUTED, family_of
from .routing import lay_out

log = logging.getLogger(__name__)

REPORT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Report:
    """What report.json holds. `utilisation` gives `used` and `available` for each resource."""

    version: int = REPORT_VERSION
    board: str
    device: str
    design: str
    method: str
    model_fingerprint: int
    bitstream: str
    cpu: str | None
    baud: int | None
    clock_mhz: float
    max_clock_mhz: float
    utilisation: dict[str, dict[str, int]]
    routing_reused: bool
    tools: list[str]


def bitstream_name(board: Board) -> str:
    return f"fallcore-{board.name}{family_of(board.platform()).suffix}"


def build_bitstream(
    board: Board, model: Model, folder: str | os.PathLike[str], *, cpu: bool = True
) -> Report:
    """Write the bitstream and report.json into `folder`. If timing fails, neither is written."""
    folder, platform, config = Path(folder), board.platform(), board.soc
    family = family_of(platform)
    # A model that does not fit, or a folder that cannot be written, should not cost minutes.
    image = compile_device(model, config) if cpu else None
    if not cpu:
        coefficients_of(model.classifier)
    _try_writing(folder)
    layout = lay_out(board, None if cpu else model)
    if layout.reused and cpu:
        log.info("the %s's SoC is already routed; only the firmware is new", board.name)

    with tempfile.TemporaryDirectory(dir=cache_folder("layouts")) as scratch:
        shutil.copy(layout.folder / ROUTED, scratch)
        content = family.pack(Path(scratch), image.binary if image else b"", config)

    routing = layout.routing
    assert routing.clock_mhz
    utilisation = {
        name: {"used": routing.used[cell], "available": routing.available[cell]}
        for cell, name in family.resources.items()
    }
    if image:
        utilisation["rom_bytes"] = {"used": len(image.binary), "available": config.rom_bytes}
        utilisation["ram_bytes"] = {"used": image.ram, "available": config.ram_bytes}
    report = Report(
        board=board.name,
        device=platform.device,
        design=str(config.design if cpu else StandaloneTop.design),
        method=model.method,
        model_fingerprint=model.fingerprint,
        bitstream=bitstream_name(board),
        cpu=config.cpu if cpu else None,
        baud=config.baud if cpu else None,
        clock_mhz=config.clock_hz / 1e6,
        max_clock_mhz=routing.clock_mhz,
        utilisation=utilisation,
        routing_reused=layout.reused,
        tools=[tools.identity(tool) for tool in ("yosys", family.router)],
    )
    write_atomically(folder / report.bitstream, content)
    write_atomically(folder / "report.json", json.dumps(asdict(report), indent=2) + "\n")
    return report


def _try_writing(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write in {folder}: {error.strerror}; name another folder"
        ) from None
