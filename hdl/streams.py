"""The payloads that cross the accelerator's ports."""

from amaranth import Signal, signed
from amaranth.lib import data, stream

SAMPLE = data.StructLayout({"x": signed(16), "y": signed(16), "z": signed(16)})
"""One reading of the sensor, at 256 counts per g."""


def packet(shape: object) -> stream.Signature:
    """A stream of `data`, with `last` on the final beat of each window."""
    return stream.Signature(data.StructLayout({"data": shape, "last": 1}))


def moves(port: stream.Interface) -> Signal:
    """High in the clocks in which a beat crosses `port`."""
    return port.valid & port.ready
