"""The results page's table of the shipped models: accuracy, false alarms, bytes and clocks."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from accuracy import RATES, heading, judged, row, training_sets

from fallcore.data import ReadOptions, load_dataset, synthetic_wearer
from fallcore.golden.formats import SENSOR_RATE_HZ
from fallcore.golden.methods.pre_impact_layers import STEP
from fallcore.golden.model import Model, load_model, shipped_models
from fallcore.golden.windower import recording_windows, strength
from fallcore.hdl.soc.config import ECP5, UP5K, SocConfig
from fallcore.learn import cross_validate, parse_method
from fallcore.learn.scoring.metrics import Figures, summarise
from fallcore.sim.soc.protection import time_protection
from fallcore.sim.soc.stopwatch import time_window
from fallcore.sim.soc.stream_clocks import time_stream


def accuracy(model: Model, data: Path) -> Figures:
    """On SisFall's wearers, over five folds of the sets that the model was trained on.

    The six-axis network trains too slowly: it gets the wearers it left out.
    """
    if model.training["dataset"] != "SisFall":
        return cross_validate(training_sets(data), parse_method(model.method))["by_set"]["SisFall"]
    dataset = load_dataset(data / "sisfall", ReadOptions(gyroscope=model.classifier.channels > 3))
    if model.classifier.channels > 3:
        unseen = [trial for trial in dataset if trial.wearer not in model.training["wearers"]]
        return summarise(judged([(model, unseen)]), every_window=False)
    return cross_validate(dataset, parse_method(model.method))


def clocks(model: Model, config: SocConfig) -> str:
    """For one decision on the synthetic wearer's fall, with the accelerator's share."""
    wearer = synthetic_wearer()
    assert wearer.impact_s
    impact = round(wearer.impact_s * SENSOR_RATE_HZ)
    if model.windowing:
        windows = recording_windows(wearer.samples, model.windowing).samples
        timed = time_window(model, config, windows[strength(windows).max(axis=1).argmax()]).clocks
        return f"{timed.accelerator + timed.classifier:,}"
    if model.classifier.channels == 3:
        return f"{time_stream(model, config, wearer.samples[impact - 600 :][:1200]).slowest:,}"
    if config is UP5K:
        return "no gyroscope"
    samples = np.hstack([wearer.samples, wearer.gyroscope])[impact - 300 : impact + 200]
    # The timer needs some warning to come, and the work is the same at any threshold.
    eager = replace(model, rules=(model.rules[0], model.rules[1]._replace(threshold=-(2**30))))
    load = time_protection(eager, config, samples).load
    return f"{load * config.clock_hz * STEP / SENSOR_RATE_HZ:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the five training sets")
    parser.add_argument("models", nargs="*", default=shipped_models(), help="only these")
    arguments = parser.parse_args()
    heading("Model", *RATES, "Window F1", "Bytes", "Clocks, ECP5", "Clocks, UP5K")
    for name in arguments.models:
        model = load_model(name)
        costs = (f"{model.classifier.size_bytes:,}", clocks(model, ECP5), clocks(model, UP5K))
        row(f"`{name}`", accuracy(model, arguments.data), *costs)


if __name__ == "__main__":
    main()
