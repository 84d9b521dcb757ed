"""Choosing one of several values."""

from collections.abc import Sequence

from amaranth import Const, Mux, Shape, Value


def select(index: Value, choices: Sequence[Value]) -> Value:
    """`choices[index]`, as a tree on the bits of `index`, which must be within them.

    `Array` decodes the index first and gives zero beyond its end, and that maps to more LUTs.
    """
    for bit in index:
        pairs = (choices[n : n + 2] for n in range(0, len(choices), 2))
        choices = [Mux(bit, pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
    return choices[0]


def one_hot(choices: Sequence[tuple[Value, Value]], shape: Shape) -> Value:
    """Of pairs of a select bit and a value, the value whose bit is set. At most one may be."""
    chosen: Value = Const(0, shape.width)
    for bit, value in choices:
        extended = (value | Const(0, shape))[: shape.width]
        chosen |= extended & bit.replicate(shape.width)
    return chosen
