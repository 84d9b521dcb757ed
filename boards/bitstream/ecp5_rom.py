"""Putting a program into the block RAM of a routed ECP5 design.

This is ecpbram's job, but the one in YoWASP's wheel cannot open the chip's database.
"""

import re
from collections import Counter

import numpy as np

from ...base.errors import ToolError

_RUN = 512
"""However Yosys cuts a memory up, one bit of this many consecutive words stays in one block."""
_WORD_BITS = 32
_BLOCK = re.compile(r"^(\.bram_init \d+\n)((?:[0-9a-f ]+\n)+)", re.MULTILINE)


def swap_rom(design: str, old: bytes, new: bytes) -> str:
    """nextpnr's text `design`, with `new` wherever its block RAM holds `old`, which is noise."""
    swaps = dict(zip((run.tobytes() for run in _runs(old)), _runs(new), strict=True))
    found: Counter[bytes] = Counter()

    def rewrite(block: re.Match[str]) -> str:
        cells = np.array([int(cell, 16) for cell in block[2].split()])
        bits = (cells[:, None] >> np.arange(9) & 1).astype(np.uint8).ravel()
        places = np.arange(bits.size).reshape(-1, 9)
        for width in (1, 2, 4, 9, 18, 36):
            usable = places if width >= 9 else places[:, :8]  # Narrow ports skip the ninth bit.
            for run in usable.reshape(-1, _RUN, width).swapaxes(1, 2).reshape(-1, _RUN):
                if (key := bits[run].tobytes()) in swaps:
                    bits[run] = swaps[key]
                    found[key] += 1
        rows = (bits.reshape(-1, 9) @ (1 << np.arange(9))).reshape(-1, 8)
        return block[1] + "".join(" ".join(f"{cell:03x}" for cell in row) + "\n" for row in rows)

    design = _BLOCK.sub(rewrite, design)
    if len(found) != len(swaps):
        raise ToolError(
            f"cannot put the whole program into the routed design: only {len(found)} of its ROM's "
            f"{len(swaps)} parts were found; build with the packaged Yosys and nextpnr"
        )
    return design


def _runs(content: bytes) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(content, np.uint8), bitorder="little")
    return bits.reshape(-1, _RUN, _WORD_BITS).swapaxes(1, 2).reshape(-1, _RUN)
