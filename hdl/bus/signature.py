"""The bus of the SoC's CPU and of the detector's registers."""

from typing import Any

from amaranth import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

BUS = wiring.Signature(
    {
        "valid": Out(1),
        "address": Out(30),
        "write": Out(4),
        "data": Out(32),
        "done": In(1),
        "result": In(32),
    }
)
"""An initiator holds `valid` and its request until `done`, which is a register in the target.

`address` counts words. `write` selects the bytes of `data` to store; with none, the request is a
read, and `result` is right while `done` is high.
"""


def begins(bus: Any) -> Value:
    """High while a request waits for its answer."""
    return bus.valid & ~bus.done
