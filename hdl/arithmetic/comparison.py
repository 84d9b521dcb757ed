"""Comparing with a constant."""

from amaranth import Const, Value


def at_least(value: Value, constant: int) -> Value:
    """`value >= constant` for an unsigned value, in a LUT or two; Yosys would use a carry chain."""
    result: Value = Const(1)
    for place, bit in enumerate(value):
        result = bit & result if (constant >> place) & 1 else bit | result
    return result if constant < (1 << len(value)) else Const(0)
