"""A board's bitstream: its routed SoC, with the firmware and one model put in afterwards."""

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
from ..board import Board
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
    baud: int
    clock_mhz: float
    max_clock_mhz: float
    utilisation: dict[str, dict[str, int]]
    routing_reused: bool
    tools: list[str]


def bitstream_name(board: Board) -> str:
    return f"fallcore-{board.name}{family_of(board.platform()).suffix}"


def build_bitstream(board: Board, model: Model, folder: str | os.PathLike[str]) -> Report:
    """Write the bitstream and report.json into `folder`. If timing fails, neither is written."""
    folder, platform, config = Path(folder), board.platform(), board.soc
    family = family_of(platform)
    # A model that does not fit, or a folder that cannot be written, should not cost minutes.
    image = compile_device(model, config)
    _try_writing(folder)
    layout = lay_out(board)
    if layout.reused:
        log.info("the %s's SoC is already routed; only the firmware is new", board.name)

    with tempfile.TemporaryDirectory(dir=cache_folder("layouts")) as scratch:
        shutil.copy(layout.folder / ROUTED, scratch)
        content = family.pack(Path(scratch), image.binary, config)

    routing = layout.routing
    assert routing.clock_mhz
    utilisation = {
        name: {"used": routing.used[cell], "available": routing.available[cell]}
        for cell, name in family.resources.items()
    }
    utilisation["rom_bytes"] = {"used": len(image.binary), "available": config.rom_bytes}
    utilisation["ram_bytes"] = {"used": image.ram, "available": config.ram_bytes}
    report = Report(
        board=board.name,
        device=platform.device,
        design=str(config.design),
        method=model.method,
        model_fingerprint=model.fingerprint,
        bitstream=bitstream_name(board),
        baud=config.baud,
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
