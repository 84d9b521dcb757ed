"""Skipping the large blocks of a compiled design while they have nothing to do.

A CPU sleeps and an accelerator idles for most clocks, yet CXXRTL evaluates them in all. A block
whose last clock changed none of its state, and whose inputs are still the same, cannot change in
this clock either. Skipping it is therefore exact. idle_skipping.h does so; this file fits it in.

Give `compile_gateware` the blocks as `keep`, `wrap_blocks` as `edit`, and `SOURCE` in its `key`. A
driver switches the skipping by setting `may_skip` in `each_block`.
"""

import os
import re
from pathlib import Path

from ...base.errors import ToolError

_HEADER = Path(__file__).with_suffix(".h").read_text(encoding="utf-8")
SOURCE = _HEADER + Path(__file__).read_text(encoding="utf-8")


def wanted() -> bool:
    """True unless FALLCORE_IDLE_SKIPPING is 0, which makes every clock evaluate every block."""
    return os.environ.get("FALLCORE_IDLE_SKIPPING", "").strip() != "0"


def wrap_blocks(code: str) -> str:
    """Wrap each submodule of the top module in CXXRTL's C++."""
    if "converged = false" in _between(code, "bool p_top::eval(", ";"):
        raise ToolError(
            "the design cannot be simulated: a combinational path leaves a block that may be "
            "skipped and comes back to it; put a register in that path"
        )
    wrappers = [_HEADER]
    top = _between(code, "struct p_top ", "}; // struct")
    blocks = re.findall(r"(\w+) (cell_\w+) \{interior\(\)\};", top)
    for kind, cell in blocks:
        members = _between(code, f"struct {kind} ", "}; // struct")
        inputs = re.findall(r"/\*input\*/ value<\d+> (\w+);", members)
        wrappers.append(
            f"inline auto inputs_of(const {kind} &m) "
            f"{{ return std::tie({', '.join(f'm.{name}' for name in inputs)}); }}"
        )
        code = code.replace(f"{kind} {cell} ", f"Skippable<{kind}> {cell} ")
        # The parent was written to read buffered outputs, and these are plain values.
        for name in re.findall(r"/\*output\*/ value<\d+> (\w+);", members):
            code = re.sub(rf"({cell}\.{name})\.(curr|next)\b", r"\1", code)
    visits = " ".join(f"visit(top.{cell});" for _, cell in blocks)
    wrappers.append(
        f"template <class Top, class Visit> void each_block(Top &top, Visit visit) {{ {visits} }}"
    )
    return code.replace("struct p_top ", "\n".join([*wrappers, "struct p_top "]), 1)


def _between(text: str, start: str, end: str) -> str:
    return text.partition(start)[2].partition(end)[0]
