"""Time a sweep of the seven presets on ECP5 from an empty cache, and then its repeat."""

import os
import subprocess
import sys
import tempfile
import time


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "fallcore.cli", "sweep", "-o", scratch, *sys.argv[1:]]
        for label in ("first sweep", "repeat"):
            started, before = time.perf_counter(), _processor_time()
            subprocess.run(command, env=os.environ | {"FALLCORE_CACHE": scratch}, check=True)
            elapsed, used = time.perf_counter() - started, _processor_time() - before
            print(f"{label}: {elapsed:.1f} s, with {used:.1f} s of processor time", flush=True)


def _processor_time() -> float:
    times = os.times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    main()
