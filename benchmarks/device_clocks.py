"""Clocks for one window on each SoC: the features in C and in gateware, and every classifier."""

import numpy as np

from fallcore.data import synthetic_wearer
from fallcore.golden.features import integer_features
from fallcore.golden.model import load_model, shipped_models
from fallcore.golden.windower import Windowing, recording_windows, strength
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.sim.soc.stopwatch import time_window


def main() -> None:
    windows = recording_windows(synthetic_wearer().samples, Windowing()).samples
    window = windows[strength(windows).max(axis=1).argmax()]  # The synthetic fall.
    models = {name: load_model(name) for name in shipped_models()}
    for config in (ECP5, UP5K):
        print(f"{config.cpu} with {config.design}")
        timed = {
            name: time_window(model, config, window)
            for name, model in models.items()
            if model.windowing
        }
        clocks, _, *words = timed["default"]
        if not np.all(np.equal(words, integer_features(window[None]))):
            raise SystemExit("the words differ from the golden model's")
        for name, count in [
            ("features in C", clocks.software),
            ("accelerator, buffer to buffer", clocks.accelerator),
            ("and the classifier's slower reads", clocks.with_transfers),
            ("or the CPU copies the words", clocks.with_words_copied),
            ("and the window too", clocks.with_all_copied),
        ]:
            print(f"  {name:<36}{count:>9,} clocks {clocks.software / count:6.1f} x")
        for name, each in timed.items():
            print(f"  {'classifier ' + name:<36}{each.clocks.classifier:>9,} clocks")


if __name__ == "__main__":
    main()
