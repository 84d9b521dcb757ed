"""Compare the detector core's events, outcomes and scores with the golden model's."""

import argparse
import time
from pathlib import Path

import numpy as np

from fallcore.data import load_dataset
from fallcore.golden import Detector, load_model
from fallcore.golden.windower import padded
from fallcore.hdl.design import Design
from fallcore.sim.gateware.detector import CompiledDetector, golden_events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="the data sets' folders")
    parser.add_argument("--model", default="default")
    parser.add_argument("--design", default="fast")
    parser.add_argument("--every", type=int, default=1, help="simulate one recording in this many")
    arguments = parser.parse_args()
    model = load_model(arguments.model)
    core, differing = CompiledDetector(model, Design.parse(arguments.design)), 0

    for folder in arguments.sets:
        trials = load_dataset(folder).trials[:: arguments.every]
        began, differ, events, windows, samples = time.process_time(), 0, 0, 0, 0
        for stream in (segment.samples for trial in trials for segment in trial.segments):
            core.reset()
            found = core.push(np.concatenate(list(padded([stream]))))
            scores = [s for step in Detector(model).run([stream]) for s in step.decisions.scores]
            same_scores = found.decisions.scores.tolist() == scores
            differ += not (same_scores and found.events == golden_events(model, stream))
            events, windows = events + len(found.events), windows + len(scores)
            samples += len(stream)
        differing += differ
        print(
            f"{folder.name}: {differ} differ of {len(trials):,} recordings, {samples / 720e3:.2f} "
            f"hours, {windows:,} windows, {events:,} events;",
            f"{time.process_time() - began:.0f} CPU s",
            flush=True,
        )
    raise SystemExit(differing > 0)


if __name__ == "__main__":
    main()
