"""Skipping the large blocks of a compiled SoC while they have nothing to do.

The CPU sleeps and the accelerator idles for most clocks, yet CXXRTL evaluates them in all. A block
whose last clock changed none of its state, and whose inputs are still the same, cannot change in
this clock either. Skipping it is therefore exact. idle_skipping.h does so; this file fits it in.
"""

import re

from ...base.errors import ToolError

BLOCKS = ("top.cpu", "top.front_end", "top.accelerator", "top.mpu6050")


def let_blocks_doze(code: str) -> str:
    """Wrap each submodule of the top module in CXXRTL's C++."""
    if "converged = false" in _between(code, "bool p_top::eval(", ";"):
        raise ToolError(
            "the SoC cannot be simulated: a combinational path leaves the CPU, the front end or "
            "the accelerator and comes back to it; put a register in that path"
        )
    wrappers = ['#include "idle_skipping.h"']
    top = _between(code, "struct p_top ", "}; // struct")
    for kind, cell in re.findall(r"(\w+) (cell_\w+) \{interior\(\)\};", top):
        members = _between(code, f"struct {kind} ", "}; // struct")
        inputs = re.findall(r"/\*input\*/ value<\d+> (\w+);", members)
        wrappers.append(
            f"inline auto inputs_of(const {kind} &m) "
            f"{{ return std::tie({', '.join(f'm.{name}' for name in inputs)}); }}"
        )
        code = code.replace(f"{kind} {cell} ", f"Dozing<{kind}> {cell} ")
        # The parent was written to read buffered outputs, and these are plain values.
        for name in re.findall(r"/\*output\*/ value<\d+> (\w+);", members):
            code = re.sub(rf"({cell}\.{name})\.(curr|next)\b", r"\1", code)
    return code.replace("struct p_top ", "\n".join([*wrappers, "struct p_top "]), 1)


def _between(text: str, start: str, end: str) -> str:
    return text.partition(start)[2].partition(end)[0]
