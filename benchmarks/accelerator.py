"""The accelerator on every window of some data sets: equality, error against float, and speed."""

import argparse
import time
from collections.abc import Callable

import numpy as np

from fallcore.data import load_dataset
from fallcore.golden import FORMATS, float_features, integer_features
from fallcore.golden.formats import RATE_HZ, SENSOR_RATE_HZ, WINDOW
from fallcore.golden.windower import SLIDING, Windowing, recording_windows
from fallcore.hdl import Accelerator
from fallcore.sim import CompiledAccelerator, simulate
from fallcore.sim.gateware.accelerator import to_beats

STILL_G2 = 1e-4


def best_s(work: Callable[[], object], runs: int = 3) -> float:
    """The least CPU time of some runs, all threads counted."""
    times = []
    for _ in range(runs):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def report_errors(windows: np.ndarray, unpadded: np.ndarray) -> None:
    exact = float_features(windows)
    errors = np.abs(integer_features(windows) * FORMATS.scales - exact)
    variance = exact[:, [FORMATS.names.index("variance")]]
    still = variance[:, 0] < STILL_G2
    subsets = [np.ones_like(still), still & unpadded, still]
    print(f"within the bound: all, still and unpadded, still {[int(s.sum()) for s in subsets]}")
    bounds = {"fd": 0.02, "a4": 0.01, "mean": 0.001, "variance": 0.005 * variance + 0.0001}
    for group, bound in bounds.items():
        own = errors[:, [name.startswith(group) for name in FORMATS.names]]
        within = (own <= bound).all(axis=1)
        worst = np.quantile(own.max(axis=1), 0.99)
        shares = "".join(f"{within[subset].mean():9.2%}" for subset in subsets)
        print(f"  {group:9}{shares}; 99th percentile of error {worst:.5f}")


def report_speeds(windows: np.ndarray, compiled: CompiledAccelerator) -> None:
    integer = best_s(lambda: integer_features(windows))
    floating = best_s(lambda: float_features(windows))
    print(
        f"integer model {integer / len(windows) * 1e6:.1f} µs a window, "
        f"PyWavelets {floating / len(windows) * 1e6:.1f} µs: {integer / floating:.2f} times as long"
    )

    def interpret(count: int) -> None:
        dut = Accelerator()
        beats = [dut.i.payload.shape().from_bits(int(beat)) for beat in to_beats(windows[:count])]
        simulate(dut, beats, count=count * len(FORMATS.words))

    # The difference between a long and a short run leaves out the time to set the simulator up.
    interval = compiled.timing().interval
    slow = 16 * interval / (best_s(lambda: interpret(17), 1) - best_s(lambda: interpret(1), 1))
    batch = windows[:2000]
    quick = len(batch) * interval / best_s(lambda: compiled.features(batch))
    print(f"compiled {quick:,.0f} clocks/s, Amaranth {slow:,.0f}: {quick / slow:.0f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="+")
    batches = [
        (recording_windows(segment.samples, windowing), len(segment.samples))
        for path in parser.parse_args().datasets
        for trial in load_dataset(path)
        for segment in trial.segments
        for windowing in (SLIDING, Windowing())
    ]
    windows = np.concatenate([batch.samples for batch, _ in batches])
    unpadded = np.concatenate(
        [
            (batch.start >= 0) & ((batch.start + WINDOW) / RATE_HZ <= length / SENSOR_RATE_HZ)
            for batch, length in batches
        ]
    )
    compiled = CompiledAccelerator()
    equal = (compiled.features(windows) == integer_features(windows)).all(axis=1)
    print(f"{compiled.timing()}; gateware equals golden on {equal.sum()} of {len(equal)} windows")
    report_errors(windows, unpadded)
    report_speeds(windows, compiled)


if __name__ == "__main__":
    main()
