"""The timing harness: a flip-flop on every port of a synthesised core.

The accelerator has 88 ports and an iCE40 UP5K 39 pins, and a path that ends at a pin does not count
towards the clock. So the inputs, reset included, come from a shift register on one pin, and each
output goes to a flip-flop, as they would in a user's design. The harness is added to the finished
netlist, so it cannot change how the core is synthesised.
"""

from typing import Any

from .targets import Router


def with_harness(core: dict[str, Any], router: Router) -> dict[str, Any]:
    """From a module of a Yosys JSON netlist, make one whose only pins are `clk` and `feed`."""
    ports = dict(core["ports"])
    clock = ports.pop("clk")
    nets = [bit for net in core["netnames"].values() for bit in net["bits"] if type(bit) is int]
    feed = max(nets) + 1

    cells = {}
    shifted, spare = feed, feed
    for name, port in ports.items():
        for index, bit in enumerate(port["bits"]):
            if port["direction"] == "input":
                source, sink, shifted = shifted, bit, bit
            else:
                spare += 1
                source, sink = bit, spare  # nextpnr keeps, and times, a flip-flop with no load.
            cells[f"harness.{name}[{index}]"] = {
                "type": router.flip_flop,
                "parameters": dict(router.flip_flop_parameters),
                "port_directions": {
                    router.clock_pin: "input",
                    router.data_pin: "input",
                    "Q": "output",
                },
                "connections": {
                    router.clock_pin: clock["bits"],
                    router.data_pin: [source],
                    "Q": [sink],
                },
            }
    return core | {
        "ports": {"clk": clock, "feed": {"direction": "input", "bits": [feed]}},
        "cells": core["cells"] | cells,
    }
