"""The five published designs. These figures are quoted, not measured here.

Source: Tahir, Morison, Skelton and Gibson, Sensors 20(8):2322, 2020, Table 5: Vivado HLS on a
Zynq-7020 at 100 MHz. Its LUTs are those used as logic; it lists memory and shift LUTs apart.
"""

from typing import NamedTuple


class Published(NamedTuple):
    name: str
    latency: int
    luts: int


PUBLISHED = {
    "paper-1": Published("I", 17_381, 2_516),
    "paper-2": Published("II", 9_070, 2_775),
    "paper-3": Published("III", 3_841, 4_394),
    "paper-4": Published("IV", 5_423, 5_403),
    "paper-final": Published("Final", 1_629, 7_222),
}
"""By the name of the preset that has the same structure."""
