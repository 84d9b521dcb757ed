"""What the C library finds in SisFall when it is given as another sensor would record it."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from fallcore.data import load_dataset
from fallcore.golden.conversion import Conversion
from fallcore.golden.detector import Step
from fallcore.golden.formats import COUNTS_PER_G
from fallcore.golden.model import Model, load_model
from fallcore.learn.scoring.outcomes import run_trial
from fallcore.sim.processors.host import HostLibrary

SENSORS = [
    *((200, 256), (25, 256), (50, 128), (50, 2048), (100, 1024), (104, 2048), (416, 512)),
    *((200, 128), (1000, 2048)),
]


class ThroughSensor:
    """Resamples a recording with SciPy, rounds it to the sensor's counts, and runs the C on it."""

    def __init__(self, model: Model, conversion: Conversion) -> None:
        self.model, self.name, self._conversion = model, "firmware", conversion
        self._library = HostLibrary(model, conversion=conversion)

    def run(self, chunks: Iterable[np.ndarray]) -> Iterator[Step]:
        conversion = self._conversion
        # The rest at the end is measured in 200 Hz samples, so it is added first.
        samples = np.concatenate(list(self.model.classifier.played(chunks))).astype(float)
        samples = np.pad(samples, ((0, 40), (0, 0)), mode="edge")
        readings = resample_poly(samples, conversion.down, conversion.up, padtype="edge")
        readings[:, :3] *= conversion.counts_per_g / COUNTS_PER_G
        return self._library.run_unpadded([readings.round().clip(-32768, 32767)])

    follow = run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sisfall", type=Path)
    parser.add_argument("--model", default="default")
    arguments = parser.parse_args()
    model, trials = load_model(arguments.model), load_dataset(arguments.sisfall).trials
    falls = np.array([trial.is_fall for trial in trials])
    print(f"{falls.sum():,} falls and {(~falls).sum():,} activities\n")
    print("| Hz | Counts per g | Falls found | Activities without alarm |\n|---|---|---|---|")
    for rate, scale in SENSORS:
        engine = ThroughSensor(model, Conversion(rate_hz=rate, counts_per_g=scale))
        outcomes = [run_trial(engine, trial) for trial in trials]
        found = np.mean([each.found for each in outcomes if each.trial.is_fall])
        quiet = np.mean([not len(each.events) for each in outcomes if not each.trial.is_fall])
        shares = f"{found:.2%} | {quiet:.2%}"
        print(f"| {rate:,} | {scale:,} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
