"""The instruction set of the derived-feature unit.

Every derived feature is a function of a sum of products. An instruction adds one product to the
total; the last of a sum also sends the total through the function, and stores or emits the result.
"""

from amaranth import signed
from amaranth.lib import data

from ..enums import Enum

STORED = 128
"""Room for stored results. They take the addresses in order, from 0 for each window."""
A_BITS, B_BITS, TOTAL_BITS = 32, 18, 36
RESULT_BITS = 30
FEATURE = signed(20)

SCALE_SHIFT = 16
PROJECT_SHIFT = 13
LOG_POINT = 24


class Opcode(Enum, shape=2):
    ADD = 0
    STORE = 1
    EMIT = 2
    SELECT = 3
    """Waits for all earlier results, then takes the `Function` in `b` for those that follow."""


class Source(Enum, shape=2):
    """Where the operand A comes from. A stream gives its next value, and is waited for."""

    ONE = 0
    STORED = 1
    WORDS = 2
    MOTION = 3


class Term(Enum, shape=2):
    """What is added to the total. B is the stored result at the address `b`."""

    CONSTANT = 0
    """A · b"""
    PRODUCT = 1
    """A · B"""
    MINUS_PRODUCT = 2
    """-A · B"""
    DISTANCE = 3
    """(A - B)²"""


class Function(Enum, shape=3):
    SCALE = 0
    """total >> SCALE_SHIFT. With a constant for a factor, it does any shift."""
    PROJECT = 1
    """total >> PROJECT_SHIFT"""
    ROOT = 2
    """⌊√total⌋"""
    QUARTER_ROOT = 3
    """⌊√total⌋ >> 2"""
    RECIPROCAL_ROOT = 4
    """⌊2**28 / ⌊√total⌋⌋, one at a time, and only to be stored."""
    LOG = 5
    """log2 of a total that has LOG_POINT fraction bits."""


INSTRUCTION = data.StructLayout(
    {"b": signed(B_BITS), "a": 8, "term": Term, "source": Source, "opcode": Opcode}
)
