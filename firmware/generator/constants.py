"""The library's constants and tables, written from the golden model's. None is repeated in C."""

import math
from functools import cache

import numpy as np

from ...golden import formats, outcome, windower
from ...golden.arithmetic import LOG_TABLE, reciprocal
from ...golden.decimator import DECIMATION, TAP_FRACTION, TAPS
from ...golden.events import FALL, PRE_FALL, SCORE_FRACTION
from ...golden.formats import FORMATS
from ...golden.methods import Classifier
from .ctext import array, defines, header

KINDS = {FALL: "FC_FALL", PRE_FALL: "FC_PRE_FALL"}

_ROOT_INPUT_BITS = ((3 * formats.FULL_SCALE**2).bit_length() + 1) // 2 * 2
_ROOT_STEPS = 256
"""Chords across the inputs of the root. Fewer would leave more estimates to be corrected."""
_ROOT_GUARD_BITS = 2

_FROM_FORMATS = (
    *("SENSOR_RATE_HZ", "RATE_HZ", "COUNT_BITS", "COUNTS_PER_G", "FULL_SCALE", "WINDOW"),
    *("WINDOW_BITS", "SEGMENT", "TAIL", "VARIANCE_FRACTION", "LOG_FRACTION", "LOG_TABLE_BITS"),
    *("LOG_FLOOR", "RECIPROCAL_FRACTION", "GAIN_FRACTION"),
)
_FROM_OUTCOME = (
    *("STRIDE", "KEPT_BITS", "BLOCK", "SHIFT", "BEFORE_AGE", "LANDED_AGE", "FIRST_AGE", "DOWN_AGE"),
    *("HISTORY", "UPRIGHT", "MOVED", "STEADY", "STEPPING", "UPRIGHT_BLOCKS", "WALKING_BLOCKS"),
)
_FROM_WAVELET = (
    *("levels", "taps", "magnitude_fraction", "detail_fraction", "tap_fraction", "detail_shift"),
    *("spread_fraction", "gain"),
)


def constants_header(classifier: Classifier) -> str:
    """All that fallcore.h needs. It depends on the method, and not on what was trained."""
    method = {
        "rules": len(classifier.kinds),
        "sensors": classifier.channels // 3,
        **classifier.c_interface(),
        "score_fraction": SCORE_FRACTION,
    }
    features = {name: getattr(formats, name) for name in _FROM_FORMATS}
    features |= {name: getattr(FORMATS, name) for name in _FROM_WAVELET}
    features |= {"tail_bits": formats.TAIL.bit_length() - 1, "words": len(FORMATS.words)}
    front_end = {
        "decimator_taps": TAPS,
        "decimator_fraction": TAP_FRACTION,
        "decimator_up": DECIMATION.up,
        "decimator_down": DECIMATION.down,
        "decimator_delay": DECIMATION.delay,
        "hop": windower.HOP,
        "centre": windower.CENTRE,
        "hold": windower.HOLD,
        "strength_shift": 2 * formats.COUNT_BITS - windower.STRENGTH_FRACTION,
    }
    words = {name: index for index, name in enumerate(FORMATS.names)}
    words["approximations"] = words[f"a{FORMATS.levels}_0"]
    return header(
        "fc_constants.h",
        defines({name: code for code, name in enumerate(KINDS.values())}),
        *(defines(group, "FC_") for group in (method, features, front_end)),
        defines(words, "FC_WORD_"),
        defines({name: getattr(outcome, name) for name in _FROM_OUTCOME}, "FC_OUTCOME_"),
    )


@cache
def tables_header() -> str:
    """The tables. A file that includes them keeps only those that it uses."""
    _check_sums()
    step = (1 << _ROOT_INPUT_BITS) // _ROOT_STEPS
    first = _ROOT_STEPS // 4  # Inputs are shifted, two bits at a time, into the top three quarters.
    fraction = 2 * (FORMATS.magnitude_fraction + _ROOT_GUARD_BITS)
    roots = [math.isqrt(index * step << fraction) for index in range(first, _ROOT_STEPS + 1)]
    levels = range(FORMATS.levels + 1)
    root = {"input_bits": _ROOT_INPUT_BITS, "step_bits": step.bit_length() - 1, "first": first}
    root["guard_bits"] = _ROOT_GUARD_BITS
    return header(
        "fc_tables.h",
        "#include <stdint.h>",
        array("fc_decimator_taps", DECIMATION.taps, np.int16),
        array("fc_log_table", LOG_TABLE, np.uint16),
        array("fc_log_offsets", [FORMATS.log_offset(level) for level in levels], np.int32),
        array("fc_reciprocals", [reciprocal(2 * level) for level in levels[1:]], np.int16),
        array("fc_square_table", np.arange(256) ** 2, np.uint16),
        defines(root, "FC_ROOT_"),
        array("fc_root_table", roots, np.uint32),
    )


def _check_sums() -> None:
    """The C adds these up in 32 bits. A change to the golden model must not outgrow that."""
    largest = FORMATS.approximation.high + FORMATS.offset
    sums = {
        "decimator": (int(np.abs(DECIMATION.taps).sum(axis=1).max()) + 1) * 2**15,
        "wavelet": (sum(map(abs, FORMATS.low_pass)) + 1) * largest,
        "segment": 3 * formats.FULL_SCALE**2 * formats.SEGMENT,
    }
    for name, bound in sums.items():
        if bound >= 1 << 31:
            raise OverflowError(f"the {name}'s sums reach {bound:,}, which the C cannot hold")
