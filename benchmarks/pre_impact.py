"""The pre-impact model on the ULX3S's SoC at its real clock, and what quantisation costs.

python benchmarks/pre_impact.py device
python benchmarks/pre_impact.py quantisation SISFALL MODEL CHECKPOINT
"""

import sys
from pathlib import Path

import numpy as np

from fallcore.data import ReadOptions, load_dataset, synthetic_wearer
from fallcore.firmware.device import compile_device
from fallcore.golden.detector import Detector
from fallcore.golden.events import SCORE_FRACTION
from fallcore.golden.formats import SENSOR_RATE_HZ
from fallcore.golden.methods.pre_impact import Ensemble
from fallcore.golden.methods.pre_impact_layers import CLASSES, STEP, WARNING
from fallcore.golden.model import load_model
from fallcore.hdl.soc.config import ECP5
from fallcore.learn.methods.pre_impact.checkpoint import restore_arrays
from fallcore.learn.methods.pre_impact.inputs import Inputs
from fallcore.learn.methods.pre_impact.method import PreImpact
from fallcore.learn.methods.pre_impact.scoring.figures import (
    PAPER,
    class_figures,
    predict,
    scorer,
    warning_figures,
)
from fallcore.sim.soc.protection import time_protection


def device() -> None:
    """A synthetic wearer's fall, from 1.5 s before the impact to 1 s after it."""
    model, wearer = load_model("pre-impact"), synthetic_wearer(1)
    assert wearer.impact_s
    impact = round(wearer.impact_s * SENSOR_RATE_HZ)
    samples = np.hstack([wearer.samples, wearer.gyroscope])[impact - 300 : impact + 200]
    events, latency_s, load = time_protection(model, ECP5, samples)
    if events != Detector(model).events(samples):
        raise SystemExit("the device's events differ from the golden model's")
    image = compile_device(model, ECP5)
    print(f"events, as golden's: {', '.join(f'{e.kind} at sample {e.tick}' for e in events)}")
    print(f"deciding sample to protect pin: {1000 * latency_s:.2f} ms")
    print(f"CPU awake: {load:.1%} at {ECP5.clock_hz / 1e6:g} MHz")
    print(f"clocks a decision, all told: {load * ECP5.clock_hz * STEP / SENSOR_RATE_HZ:,.0f}")
    print(f"parameters {model.classifier.size_bytes:,} bytes", end=", ")
    print(f"ROM {len(image.binary):,}, RAM {image.ram:,}")


def quantisation(sisfall: str, model_name: str, checkpoint: str) -> None:
    """PyTorch's weights beside the model made from them, on the wearers that it has not met."""
    import torch

    from fallcore.learn.methods.pre_impact.network import Network

    model = load_model(model_name)
    assert isinstance(model.classifier, Ensemble)
    torch.set_num_threads(1)
    network = Network(PreImpact(**model.training["settings"] | {"frame": model.classifier.frame}))
    weights = {f"network.{name}": value.numpy() for name, value in network.state_dict().items()}
    restore_arrays(Path(checkpoint), weights)
    weights["network.outputs.bias"][: len(CLASSES)] += model.training["class_offsets"]

    dataset = load_dataset(sisfall, ReadOptions(gyroscope=True))
    trials = [trial for trial in dataset if trial.wearer not in model.training["wearers"]]
    columns, scores = [], []
    inputs = Inputs(trials, model.classifier.frame)
    for run in (lambda segment: network.scores(inputs(segment)), scorer(model.classifier)):
        predictions = [predict(trial, run) for trial in trials]
        classes = class_figures(predictions)
        assert classes
        warned = warning_figures(trials, [h.warnings_s(*model.rules[1][1:]) for h in predictions])
        rates = {f"{name} {key}": classes[name][key] for key in PAPER for name in CLASSES}
        columns.append(rates | {key: warned[key] for key in ("warned_in_time", "without_trigger")})
        scores.append(np.concatenate([h.scores[:, WARNING] for h in predictions]))
    print(f"{'':<24}{'float':>8}{'integer':>9}{'change':>9}")
    for name, before in columns[0].items():
        after = columns[1][name]
        print(f"{name:<24}{before:8.4f}{after:9.4f}{after - before:+9.4f}")
    error = np.abs(scores[0] - scores[1]).mean() / 2**SCORE_FRACTION
    print(f"the warning's score moves by {error:.3f} on average")


if __name__ == "__main__":
    match sys.argv[1:]:
        case [] | ["device"]:
            device()
        case ["quantisation", sisfall, model_name, checkpoint]:
            quantisation(sisfall, model_name, checkpoint)
        case _:
            raise SystemExit(__doc__)
