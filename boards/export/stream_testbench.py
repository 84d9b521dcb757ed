"""The testbench of a core that takes the sensor's stream: the front end, or the detector."""

from collections.abc import Sequence

import numpy as np

from .bundle import Bundle, packed, sample_statements


def add_testbench(
    bundle: Bundle,
    dut: str,
    samples: np.ndarray,
    beats: Sequence[tuple[int, str]],
    *,
    what: str,
    vector_files: bool,
) -> None:
    """`dut` is Verilog that turns `samples` into `beats`, each given with a comment for it."""
    golden = [
        f"    golden[{at}] = 128'h{beat:x};{f'  // {comment}' if comment else ''}"
        for at, (beat, comment) in enumerate(beats)
    ]
    vectors = "\n".join([*golden, *sample_statements(samples)])
    counts = {"samples": len(samples), "beats": len(beats)}
    bundle.add("_tb.v", "stream_tb.v", dut=dut, what=what, vectors=vectors, **counts)
    if vector_files:
        bundle.add_vectors("_input.hex", packed(samples), 48)
        bundle.add_vectors("_output.hex", (beat for beat, _ in beats), 128)
