"""Exporting the front end."""

import os
from pathlib import Path

import numpy as np

from ...golden.formats import WINDOW
from ...golden.windower import FrontEnd, Windowing, padded
from ...hdl.front_end.axi import MODULE, AxiFrontEnd
from ..stimulus import wearer_fall
from .bundle import Bundle, packed
from .stream_testbench import add_testbench

# The testbench sees the windows and their marks as one stream, with these bits to tell them apart.
_LAST, _MARK = 1 << 48, 1 << 49


def export_front_end(
    folder: str | os.PathLike[str],
    *,
    name: str = MODULE,
    windowing: Windowing | None = None,
    samples: np.ndarray | None = None,
    flat: bool = False,
) -> list[Path]:
    """Write the module, its FuseSoC core and its testbench; return their paths.

    The testbench sets the ports for `windowing`. The other options are those of `export_core`.
    """
    bundle, windowing = Bundle(name, folder, "--core front-end"), windowing or Windowing()
    stream = np.concatenate(list(padded([wearer_fall() if samples is None else samples])))
    beats = []
    for start, impact, window in zip(*FrontEnd(windowing).push(stream), strict=True):
        *others, last = packed(window)
        mark = _MARK | (int(impact - start) << 32) | (int(start) % 2**32)
        beats += [(beat, "") for beat in others]
        beats += [(last | _LAST, ""), (mark, f"The mark of ticks {start} to {start + WINDOW - 1}.")]

    what = "Windows for fall detection from an accelerometer's stream, on AXI4-Stream"
    bundle.add_module(AxiFrontEnd(), bundle.fill("front_end.txt"), what, flat=flat)
    dut = bundle.fill("front_end_dut.v", sliding=int(windowing.sliding), level=windowing.level)
    add_testbench(bundle, dut, stream, beats, what="beats", vector_files=samples is not None)
    return bundle.write()
