"""The constants and the taps that take a user's sensor to the library's rate and scale."""

import numpy as np

from ...golden.conversion import GAIN_FRACTION, TAP_FRACTION, Conversion
from .ctext import array, defines, header


def conversion_headers(conversion: Conversion) -> dict[str, str]:
    """fc_input.h, which fallcore.h includes, and the taps that only fc_converter.c needs."""
    taps = conversion.taps
    if np.abs(taps).sum(axis=1).max() << 15 >= 1 << 31:
        raise OverflowError("the conversion's sums do not fit the C's 32 bits")
    constants = {
        "converted": not conversion.changes_nothing,
        **{name: getattr(conversion, name) for name in ("up", "down", "delay", "gain")},
        "phases": len(taps),
        "taps": taps.shape[1],
        "tap_fraction": TAP_FRACTION,
        "gain_fraction": GAIN_FRACTION,
    }
    sensor = f"{conversion.rate_hz:g} Hz and {conversion.counts_per_g:g} counts per g"
    return {
        "fc_input.h": header(
            "fc_input.h", f"/* For readings at {sensor}. */", defines(constants, "FC_INPUT_")
        ),
        "fc_input_taps.h": header(
            "fc_input_taps.h", "#include <stdint.h>", array("fc_input_taps", taps, np.int16)
        ),
    }
