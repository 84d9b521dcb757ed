"""Which block each cell of a flattened netlist belongs to.

Synthesis merges logic across blocks, so a LUT has no owner of its own. Registers and memories
keep their names, though. Every other cell is charged to the nearest of those that it feeds. The
shares are therefore approximate where blocks meet, but they add up to the whole exactly.
"""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any

from .targets import Target

_REGISTER = re.compile(r"^ *reg (?:signed )?(?:\[\S+\] )?\\(\S+)\.[^.\s]+ ", re.MULTILINE)


def cells_by_block(
    module: Mapping[str, Any], verilog: str, target: Target
) -> dict[str, dict[str, float]]:
    """The resources of each block, without those of its own blocks.

    What feeds only the output ports has an empty path. `module` is from the Yosys JSON netlist
    that was made from the flattened `verilog`.
    """
    kinds: dict[str, Counter[str]] = defaultdict(Counter)
    for name, owner in owners(module, verilog).items():
        kinds[owner][module["cells"][name]["type"]] += 1
    resources = ("luts", "flip_flops", "dsps", "block_rams")
    sizes = {block: target.count(cells) for block, cells in sorted(kinds.items())}
    return {block: {name: size[name] for name in resources} for block, size in sizes.items()}


def owners(module: Mapping[str, Any], verilog: str) -> dict[str, str]:
    """For each cell, its block's path through the hierarchy, such as `wavelet.convolution`."""
    cells = module["cells"]
    drivers = {bit: name for name, cell in cells.items() for bit in _bits(cell, "output")}
    sources = {
        name: [drivers[bit] for bit in _bits(cell, "input") if bit in drivers]
        for name, cell in cells.items()
    }

    found: dict[str, str] = {}
    for register in _REGISTER.finditer(verilog):
        name, block = register[0].partition("\\")[2].strip(), register[1]
        bits = module["netnames"].get(name, {}).get("bits", [])
        found |= {drivers[bit]: block for bit in bits if bit in drivers}
        if not bits:  # A memory, whose cells are numbered after it.
            found |= {cell: block for cell in cells if cell.startswith(f"{name}.")}
    waiting = deque(found)
    while waiting:
        name = waiting.popleft()
        for source in sources[name]:
            if source not in found:
                found[source] = found[name]
                waiting.append(source)
    return {name: found.get(name, "") for name in cells}


def _bits(cell: Mapping[str, Any], direction: str) -> Iterator[int]:
    for port, bits in cell["connections"].items():
        if cell["port_directions"][port] == direction:
            yield from (bit for bit in bits if isinstance(bit, int))
