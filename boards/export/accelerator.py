"""Exporting the accelerator."""

import json
import os
import textwrap
from pathlib import Path

import numpy as np

from ...golden.features import integer_features
from ...golden.formats import COUNTS_PER_G, FULL_SCALE, RATE_HZ, WINDOW, Formats
from ...hdl.accelerator.axi import MODULE, AxiAccelerator
from ...hdl.design import Design
from ..stimulus import extreme_windows, sliding_windows, wearer_windows
from .bundle import Bundle, packed, sample_statements

WORD_LIST_VERSION = 1


def export_core(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    name: str = MODULE,
    samples: np.ndarray | None = None,
    flat: bool = False,
) -> list[Path]:
    """Write the module, its word list, C header, FuseSoC core and testbench; return their paths.

    Given `samples` of the sensor stream, the testbench runs their sliding windows, which are also
    written with their words as files of vectors. `flat` gives one module, not one for each block.
    """
    bundle, formats = Bundle(name, folder, f"--design {design}"), design.formats
    bundle.fields["words"] = len(formats.words)
    if samples is None:
        windows = _usual_windows(formats)
    else:
        recorded = sliding_windows(samples)
        windows = {f"from {2 * n} s of the recording": each for n, each in enumerate(recorded)}
        bundle.add_vectors("_input.hex", packed(recorded.reshape(-1, 3)), 48)
        words = integer_features(recorded, formats).astype(np.uint32)
        bundle.add_vectors("_output.hex", words.ravel().tolist(), 32)

    knobs = " ".join(f"{k}={v}".lower() for k, v in design.knobs.items())
    about = bundle.fill(
        "accelerator.txt",
        knobs=textwrap.fill(knobs, 96, initial_indent="//   ", subsequent_indent="//   "),
        full_scale_g=FULL_SCALE // COUNTS_PER_G,
    )
    what = f"Features for fall detection from accelerometer windows, on AXI4-Stream ({design})"
    bundle.add_module(AxiAccelerator(design), about, what, flat=flat)
    bundle.contents[".json"] = _word_list(design, name)
    bundle.add(".h", "accelerator.h", guard=bundle.fill("guard.h"), **_header_tables(formats, name))
    bundle.add(
        "_tb.v", "accelerator_tb.v", windows=len(windows), vectors=_vectors(windows, formats)
    )
    return bundle.write()


def _word_list(design: Design, name: str) -> str:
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
        "module": name,
        "design": str(design),
        "knobs": design.knobs,
        "window": WINDOW,
        "rate_hz": RATE_HZ,
        "counts_per_g": COUNTS_PER_G,
        "words": words,
    }
    return json.dumps(listing, indent=2) + "\n"


def _header_tables(formats: Formats, prefix: str) -> dict[str, object]:
    indices, fractions = [], []
    for index, word in enumerate(formats.words):
        name = f"{prefix.upper()}_{word.name.upper()}"
        unit = word.unit.replace("²", "^2") or "no unit"
        indices.append(f"    {f'{name} = {index},':<36} /* {unit} */")
        fractions.append(f"    {word.fraction_bits:2}, /* {word.name} */")
    return {"indices": "\n".join(indices), "fractions": "\n".join(fractions)}


def _usual_windows(formats: Formats) -> dict[str, np.ndarray]:
    wearer = wearer_windows()
    variances = integer_features(wearer, formats)[:, formats.names.index("variance")]
    return {
        "a synthetic fall": wearer[variances.argmax()],
        **extreme_windows(),
        "a synthetic wearer at rest": wearer[variances.argmin()],
    }


def _vectors(windows: dict[str, np.ndarray], formats: Formats) -> str:
    """The testbench's windows and their golden words, as Verilog statements."""
    lines = []
    for number, (name, window) in enumerate(windows.items()):
        lines += [f"    // Window {number}: {name}.", *sample_statements(window, number * WINDOW)]
        words = integer_features(window[None], formats)[0].astype(np.uint32).tolist()
        for at, (word, label) in enumerate(zip(words, formats.names, strict=True)):
            lines.append(f"    golden[{number * len(words) + at}] = 32'h{word:08x};  // {label}")
    return "\n".join(lines)
