"""The firmware of the SoC: the C in this folder, the portable library and one model."""

import logging
import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from ...base.errors import InputError
from ...golden.formats import SENSOR_RATE_HZ
from ...golden.model import Model
from ...hdl.classifier.coefficients import runs_in_core
from ...hdl.detector.image import model_image
from ...hdl.soc.config import SocConfig
from ...hdl.soc.cpu import CPUS
from ..compiler import compile_firmware, read_sources
from ..generator.ctext import array, defines, header
from ..generator.library import library_sources
from ..image import Image
from .generated import linker_script, soc_header
from .protocol_header import c_header

__all__ = ["compile_device", "delay_samples"]

log = logging.getLogger(__name__)

EXCERPT_POINTS = 640
"""Of the signal that is kept around a fall: 6.4 s at 100 Hz."""


def compile_device(
    model: Model, config: SocConfig, *, sources: Mapping[str, str] | None = None
) -> Image:
    """The program for an SoC's ROM. `sources`, by file name, add to its files or replace them.

    The SoC's detector core runs the model if it can, unless `sources` replace the method's C.
    """
    if model.classifier.channels > 3 and not config.gyroscope:
        raise InputError(
            f"the method {model.method} needs a gyroscope, which only the ULX3S's SoC reads; "
            "choose that board (in simulation, the design fast) or another model"
        )
    core_image = [] if "fc_method.c" in (sources or {}) else _core_image(model, config)
    files = {
        **library_sources(model),
        "core_image.h": header("core_image.h", array("core_image", core_image or [0], "uint32")),
        "soc.h": soc_header(config),
        "soc.ld": linker_script(config),
        "protocol.h": c_header(),
        **read_sources(Path(__file__).parent),
        **(sources or {}),
    }

    def linked(points: int) -> Image:
        settings = {"model.h": _model_header(model, config, points, bool(core_image))}
        return compile_firmware(files | settings, CPUS[config.cpu].target)

    try:
        return linked(EXCERPT_POINTS)
    except InputError:
        image = linked(0)
    log.warning("this model leaves no room in RAM, so the device keeps no signal around a fall")
    return image


def _core_image(model: Model, config: SocConfig) -> list[int]:
    """The words that load `model` into the SoC's detector core, or none if firmware must run it."""
    if not (config.core and runs_in_core(model.classifier)):
        return []
    try:
        return model_image(model, config.core_design, config.core)
    except InputError as error:
        log.warning("the CPU classifies, and not the core: %s", str(error).partition(";")[0])
        return []


def _model_header(model: Model, config: SocConfig, excerpt_points: int, in_core: bool) -> str:
    """What follows from the choice of model, beyond the library's own constants."""
    sensor = config.sensor(model.classifier.channels)
    return header(
        "model.h",
        "#include <stdint.h>",
        defines({"delay_samples": delay_samples(model), "excerpt_points": excerpt_points}),
        defines(dict(zip(("major", "minor", "patch"), release(), strict=True)), "RELEASE_"),
        defines({"sensor_set_up_ms": sensor.set_up_ms, "model_in_core": int(in_core)}),
        array("sensor_ids", list(sensor.chips), "uint8"),
    )


def release() -> tuple[int, ...]:
    """This package's major, minor and patch numbers, as a device reports them."""
    return tuple(int(number) for number in [*re.findall(r"\d+", version("fallcore")), 0, 0][:3])


def delay_samples(model: Model) -> int:
    """How far a model's ticks lag behind the sensor's samples."""
    return round(model.classifier.delay_s * SENSOR_RATE_HZ)
