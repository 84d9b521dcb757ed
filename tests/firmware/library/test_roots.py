"""The C's square roots take short cuts, so each is tried on every input."""

import ctypes

import pytest

from fallcore.firmware import library_sources
from fallcore.firmware.compiler import compile_host
from fallcore.golden.formats import FULL_SCALE
from support.firmware import arbitrary_model

COUNT_RIGHT = """#include "fc_magnitude.h"
uint32_t count_right(uint32_t inputs)
{
    uint32_t right = 0, rest;
    for (uint32_t squares = 0; squares < inputs; squares++) {
        uint64_t root = fc_magnitude(squares, &rest);
        uint64_t exact = (uint64_t)squares << 2 * FC_MAGNITUDE_FRACTION;
        right += root * root + rest == exact && rest <= 2 * root;
    }
    return right;
}
"""


@pytest.mark.parametrize("flag", ["-DFC_HAS_CLZ=1", "-DFC_HAS_CLZ=0", "-DFC_SLOW_MULTIPLY=1"])
def test_every_magnitude_is_rounded_down_and_keeps_its_remainder(flag):
    sources = library_sources(arbitrary_model("threshold"))
    headers = {name: text for name, text in sources.items() if name.endswith(".h")}
    library = ctypes.CDLL(compile_host(headers | {"roots.c": COUNT_RIGHT}, flags=[flag]))
    inputs = 3 * FULL_SCALE**2 + 1
    assert library.count_right(inputs) == inputs
