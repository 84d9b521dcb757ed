"""Writing the exported files. Each but the word list is a template in this folder."""

import json
import os
import re
import textwrap
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...base.files import write_atomically
from ...golden.features import integer_features
from ...golden.formats import COUNTS_PER_G, FULL_SCALE, RATE_HZ, WINDOW, Formats
from ...hdl.accelerator.axi import MODULE, AxiAccelerator
from ...hdl.design import Design
from ..stimulus import extreme_windows, wearer_windows
from ..toolchain.verilog import to_verilog

WORD_LIST_VERSION = 1


def export_core(design: Design, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the module, its word list, C header, FuseSoC core and testbench; return their paths."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file; name a folder")
    formats = design.formats
    fields = {
        "design": design,
        "version": version("fallcore"),
        "knobs": _comment(" ".join(f"{k}={v}".lower() for k, v in design.knobs.items())),
        "window": WINDOW,
        "rate_hz": RATE_HZ,
        "counts_per_g": COUNTS_PER_G,
        "full_scale_g": FULL_SCALE // COUNTS_PER_G,
        "words": len(formats.words),
    }
    module = to_verilog(AxiAccelerator(design), MODULE)
    contents = {
        f"{MODULE}.v": _fill("module.v.in", fields | {"module": module.strip()}),
        f"{MODULE}.json": _word_list(design),
        f"{MODULE}.h": _fill("header.h.in", fields | _header_tables(formats)),
        f"{MODULE}.core": _fill("fusesoc.core.in", fields),
        f"{MODULE}_tb.v": _fill("testbench.v.in", fields | _vectors(formats)),
    }
    # Nothing is replaced until everything is made, so a failure cannot mix two designs' files.
    for name in contents:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: it is a folder; move it away")
    for name, text in contents.items():
        write_atomically(folder / name, text)
    return [folder / name for name in contents]


def _fill(template: str, fields: dict[str, object]) -> str:
    text = files(__package__).joinpath(template).read_text(encoding="utf-8")
    return re.sub(r"@(\w+)@", lambda field: str(fields[field[1]]), text)


def _comment(text: str) -> str:
    return textwrap.fill(text, 96, initial_indent="//   ", subsequent_indent="//   ")


def _word_list(design: Design) -> str:
    words = [
        {
            "name": word.name,
            "fraction_bits": word.fraction_bits,
            "unit": word.unit,
            "min": word.range.low,
            "max": word.range.high,
        }
        for word in design.formats.words
    ]
    listing = {
        "format_version": WORD_LIST_VERSION,
        "module": MODULE,
        "design": str(design),
        "knobs": design.knobs,
        "window": WINDOW,
        "rate_hz": RATE_HZ,
        "counts_per_g": COUNTS_PER_G,
        "words": words,
    }
    return json.dumps(listing, indent=2) + "\n"


def _header_tables(formats: Formats) -> dict[str, object]:
    indices, fractions = [], []
    for index, word in enumerate(formats.words):
        name = f"FALLCORE_ACCEL_{word.name.upper()}"
        unit = word.unit.replace("²", "^2") or "no unit"
        indices.append(f"    {f'{name} = {index},':<36} /* {unit} */")
        fractions.append(f"    {word.fraction_bits:2}, /* {word.name} */")
    return {"indices": "\n".join(indices), "fractions": "\n".join(fractions)}


def _vectors(formats: Formats) -> dict[str, object]:
    """The testbench's windows and their golden words, as Verilog statements."""
    wearer = wearer_windows()
    variances = integer_features(wearer, formats)[:, formats.names.index("variance")]
    windows = {
        "a synthetic fall": wearer[variances.argmax()],
        **extreme_windows(),
        "a synthetic wearer at rest": wearer[variances.argmin()],
    }
    lines = []
    for number, (name, window) in enumerate(windows.items()):
        lines.append(f"    // Window {number}: {name}.")
        beats = [f"48'h{z:04x}_{y:04x}_{x:04x}" for x, y, z in window.astype(np.uint16).tolist()]
        for at in range(0, WINDOW, 4):
            lines.append(
                f"    samples_at({number * WINDOW + at}, {', '.join(beats[at : at + 4])});"
            )
        words = integer_features(window[None], formats)[0].astype(np.uint32).tolist()
        for at, (word, label) in enumerate(zip(words, formats.names, strict=True)):
            lines.append(f"    golden[{number * len(words) + at}] = 32'h{word:08x};  // {label}")
    return {"windows": len(windows), "vectors": "\n".join(lines)}
