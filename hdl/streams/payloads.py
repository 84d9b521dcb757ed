"""What the streams between blocks carry.

Every stream keeps Amaranth's rules: `valid` never waits for `ready`, and once it is high, it and
the payload hold still until the beat has been transferred.
"""

from amaranth import Shape, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring

from ...golden.formats import FULL_SCALE, Range


def shape_of(values: Range) -> Shape:
    """The narrowest shape that holds `values`."""
    return Shape.cast(range(values.low, values.high + 1))


def axes(shape: ShapeLike) -> data.StructLayout:
    return data.StructLayout({"x": shape, "y": shape, "z": shape})


SAMPLE = axes(signed(16))
"""One reading of the sensor, at 256 counts per g."""

AXIS = Range(-FULL_SCALE, FULL_SCALE)
SATURATED = axes(shape_of(AXIS))
"""A reading within ±16 g."""


def record(**fields: ShapeLike) -> stream.Signature:
    """A stream whose payload has these fields."""
    return stream.Signature(data.StructLayout(fields))


def packet(shape: ShapeLike, **fields: ShapeLike) -> stream.Signature:
    """A stream of `data`, with `last` on the final beat of each window or other run."""
    return record(data=shape, last=1, **fields)


def probe(shape: ShapeLike) -> wiring.Signature:
    """A stream with no `ready`: it cannot be stalled, and may be left unconnected."""
    return wiring.Signature({"payload": wiring.Out(shape), "valid": wiring.Out(1)})


def transfer(port: stream.Interface) -> Value:
    """High in the clocks in which a beat crosses `port`."""
    return port.valid & port.ready
