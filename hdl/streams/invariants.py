"""Checks that keep a wrong size from corrupting data unseen.

What can be known from shapes is refused while elaborating. The rest are assertions, which both
simulators check in every clock, and which are removed before export and synthesis.
"""

from amaranth import Const, Module, Shape, Signal, Value
from amaranth.hdl import Assert, ShapeLike, ValueLike


def invariant(m: Module, holds: ValueLike, message: str) -> None:
    """Stop a simulation with `message`, which should name the block, unless `holds` is true.

    Inside an `m.If`, it is checked only in the clocks in which that branch is taken.
    """
    m.d.sync += Assert(holds, message)


def narrowed(m: Module, value: Value, shape: ShapeLike, *, name: str, when: ValueLike) -> Signal:
    """`value` in a smaller shape, which it must fit in every clock in which `when` is high."""
    narrow = Signal(Shape.cast(shape), name="narrowed")
    m.d.comb += narrow.eq(value)
    with m.If(when):
        invariant(m, narrow == value, f"{name} does not fit {narrow.shape()!r}")
    return narrow


def drive(m: Module, field: ValueLike, value: ValueLike, name: str) -> None:
    """Assign `value` to the payload's `field`, and refuse to drop any of its bits."""
    field, value = Value.cast(field), Value.cast(value)
    needed = value.value.bit_length() if isinstance(value, Const) else len(value)
    if needed > len(field):
        raise TypeError(
            f"the field {name!r} has {len(field)} bits and its value {needed}; "
            "slice the value, or pass it through `narrowed`"
        )
    m.d.comb += field.eq(value)
