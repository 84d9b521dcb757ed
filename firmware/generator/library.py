"""The library's sources for one model: the C that never changes, and the C written for it."""

from pathlib import Path

from ...base.errors import InputError
from ...golden.conversion import UNCONVERTED, Conversion
from ...golden.model import Model
from ...golden.windower import SLIDING
from ..compiler import read_sources
from .coefficients import coefficients_header
from .constants import KINDS, constants_header, tables_header
from .conversion import conversion_headers
from .ctext import BANNER, integer, string
from .filters import filters_header

LIBRARY = Path(__file__).parents[1] / "library"
METHODS = Path(__file__).parents[1] / "methods"


def library_sources(model: Model, *, conversion: Conversion = UNCONVERTED) -> dict[str, str]:
    """Every file of the library, by name. They need only a C99 compiler, and one flat folder."""
    return read_sources(LIBRARY) | {
        **conversion_headers(conversion),
        "fc_constants.h": constants_header(model.classifier),
        "fc_tables.h": tables_header(),
        "fc_filters.h": filters_header(),
        "fc_coefficients.h": coefficients_header(model.classifier),
        "fc_method.c": _method_source(model),
        "fc_model.c": _model_source(model),
    }


def _method_source(model: Model) -> str:
    path = model.classifier.c_source or METHODS / f"{model.method.replace('-', '_')}.c"
    if not path.is_file():
        raise InputError(f"the method {model.method} has no firmware; choose another model")
    if reason := model.classifier.why_no_firmware:
        raise InputError(f"this {model.method} model has no firmware: {reason}; choose another")
    return path.read_text(encoding="utf-8")


def _model_source(model: Model) -> str:
    windowing = model.windowing or SLIDING
    for rule in model.rules:
        if not -(1 << 31) <= rule.threshold < 1 << 31 or rule.hold_off < 0:
            raise InputError(f"{rule} needs a signed 32-bit threshold and a hold-off of 0 or more")
    rules = ", ".join(
        f"{{{KINDS[rule.kind]}, {integer(rule.threshold, 'threshold')}, "
        f"{integer(rule.hold_off, 'hold_off')}}}"
        for rule in model.rules
    )
    return f"""{BANNER}
#include "fallcore.h"

const fc_model fc_loaded_model = {{
    .method = {string(model.method)},
    .dataset = {string(str(model.training.get("dataset", "")))},
    .fingerprint = {integer(model.fingerprint)},
    .rate_hz = {model.classifier.rate_hz},
    .windowing = {{.sliding = {str(windowing.sliding).lower()}, .level = {windowing.level}}},
    .rules = {{{rules}}},
}};
"""
