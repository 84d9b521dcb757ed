"""The firmware of the SoC: the C in this folder, the portable library and one model."""

from collections.abc import Mapping
from pathlib import Path

from ...base.errors import InputError
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...hdl.soc.config import SocConfig
from ...hdl.soc.cpu import CPUS
from ..compiler import compile_firmware, read_sources
from ..generator.ctext import defines, header
from ..generator.library import library_sources
from ..image import Image
from .generated import linker_script, soc_header
from .protocol_header import c_header

__all__ = ["compile_device", "delay_samples"]


def compile_device(
    model: Model, config: SocConfig, *, sources: Mapping[str, str] | None = None
) -> Image:
    """The program for an SoC's ROM. `sources`, by file name, add to its files or replace them."""
    if model.classifier.channels > 3 and not config.gyroscope:
        raise InputError(
            f"the method {model.method} needs a gyroscope, which only the ULX3S's SoC reads; "
            "choose that board (in simulation, the design fast) or another model"
        )
    generated = {
        "soc.h": soc_header(config),
        "soc.ld": linker_script(config),
        "protocol.h": c_header(),
        "delay.h": header("delay.h", defines({"delay_samples": delay_samples(model)})),
    }
    own = read_sources(Path(__file__).parent)
    return compile_firmware(
        {**library_sources(model), **generated, **own, **(sources or {})}, CPUS[config.cpu].target
    )


def delay_samples(model: Model) -> int:
    """How far a model's ticks lag behind the sensor's samples."""
    return round(model.classifier.delay_s * SENSOR_RATE_HZ)
