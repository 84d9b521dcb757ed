"""The wavelet's two filters as C functions: with multiplications, and as shifts and adds."""

from collections.abc import Sequence

from ...golden.formats import FORMATS
from .ctext import header


def filters_header() -> str:
    filters = {"fc_low_pass": FORMATS.low_pass, "fc_high_pass": FORMATS.high_pass}
    return header(
        "fc_filters.h",
        '#include "fc_arithmetic.h"',
        "#if FC_SLOW_MULTIPLY",
        *(_function(name, _shifts_and_adds(taps)) for name, taps in filters.items()),
        "#else",
        *(_function(name, _products(taps)) for name, taps in filters.items()),
        "#endif",
    )


def _function(name: str, lines: Sequence[str]) -> str:
    body = "".join(f"    {line}\n" for line in [*lines, "return sum;"])
    return f"static inline int32_t {name}(const int32_t *x)\n{{\n{body}}}"


def _products(taps: Sequence[int]) -> list[str]:
    lines = [f"sum {'+-'[tap < 0]}= {abs(tap)} * x[{t}];" for t, tap in enumerate(taps)]
    return ["int32_t sum = 0;", *lines]


def _shifts_and_adds(taps: Sequence[int]) -> list[str]:
    """Horner's rule over the taps' signed binary digits, so that all taps share each doubling."""
    lines = []
    while any(taps):
        # Choosing -1 where it leaves a multiple of four turns a run of ones into two digits.
        digits = [2 - tap % 4 if tap % 2 else 0 for tap in taps]
        terms = "".join(f" {'+-'[d < 0]} x[{t}]" for t, d in enumerate(digits) if d)
        lines.append(f"sum = 2 * sum{terms};")
        taps = [(tap - digit) // 2 for tap, digit in zip(taps, digits, strict=True)]
    return ["int32_t sum = 0;", *reversed(lines)]
