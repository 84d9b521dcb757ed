"""Time `fallcore detect`, from start to exit, on 15 s of the synthetic wearer with a warm cache."""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fallcore.data import synthetic_wearer, write_recording
from fallcore.golden.formats import SENSOR_RATE_HZ


def run_s(arguments: list[str]) -> tuple[float, float]:
    """The wall and CPU seconds of one run."""
    cpu, began = children_cpu_s(), time.perf_counter()
    command = [sys.executable, "-m", "fallcore.cli", "detect", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, children_cpu_s() - cpu


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", help="time this file instead")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        recording = options.recording or str(Path(folder, "fall.csv"))
        if not options.recording:
            write_recording(recording, synthetic_wearer().samples[-15 * SENSOR_RATE_HZ :])
        for label, extra in {
            "rtl": [],
            "golden": ["--engine", "golden"],
            "rtl, with a plot": ["--plot", str(Path(folder, "fall.png"))],
        }.items():
            run_s([recording, *extra])
            walls, cpus = zip(
                *(run_s([recording, *extra]) for _ in range(options.runs)), strict=True
            )
            wall, cpu = statistics.median(walls), statistics.median(cpus)
            print(f"{label}: {wall:.2f} s, {cpu:.2f} s of CPU (median of {options.runs})")


if __name__ == "__main__":
    main()
