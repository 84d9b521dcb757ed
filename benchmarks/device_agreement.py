"""Compare `--engine soc` with `--engine golden` on SisFall, and time it.

Half the recordings are falls, and half the daily activities that look most like them.
"""

import argparse
import random
import time
from pathlib import Path

from fallcore.data import read_recording
from fallcore.golden.detector import Detector
from fallcore.golden.model import load_model
from fallcore.hdl.design import Design
from fallcore.sim.soc.playback import detect_on_soc

HARD = ("D04", "D11", "D13", "D14", "D18", "D19")
"""Fast jogging, collapsing into a chair, lying down quickly, turning over, stumbling, jumping."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sisfall", type=Path, help="the data set's folder")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--model", type=load_model, default="default")
    parser.add_argument("--design", type=Design.parse, default="fast")
    options = parser.parse_args()

    files = sorted(options.sisfall.glob("**/SisFall_dataset/*/[DF]*.txt"))
    falls = [path for path in files if path.name.startswith("F")]
    hard = [path for path in files if path.name.startswith(HARD)]
    chance, half = random.Random(0), options.count // 2
    chosen = chance.sample(falls, half) + chance.sample(hard, options.count - half)

    detect_on_soc([], options.model, options.design)  # Compiles whatever the cache lacks.
    equal = events = 0
    spent = played = 0.0
    for path in chosen:
        recording = read_recording(path)
        began = time.process_time()
        found = detect_on_soc([recording.samples], options.model, options.design)
        spent += time.process_time() - began
        played += recording.duration_s
        expected = Detector(options.model).events(recording.samples)
        equal += found == expected
        events += len(expected)
        if found != expected:
            print(f"{path.name}: soc gives {found}, golden {expected}")
    print(f"{equal} of {len(chosen)} recordings equal, with {events} events")
    print(f"{15 * spent / played:.2f} s of CPU for each 15 s of recording")
    raise SystemExit(equal != len(chosen))


if __name__ == "__main__":
    main()
