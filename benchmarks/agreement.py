"""How often the shipped models decide alike in integers, in floating point and in gateware."""

import argparse
from pathlib import Path

import numpy as np
from accuracy import TRAINING_SETS

from fallcore.data import Dataset, join_datasets, load_dataset
from fallcore.detect.engines import open_engine
from fallcore.golden.events import SCORE_FRACTION
from fallcore.golden.features import integer_features
from fallcore.golden.methods import WindowClassifier, motion, posture
from fallcore.golden.model import Model, load_model
from fallcore.golden.reference import float_features
from fallcore.golden.windower import recording_windows
from fallcore.learn.methods.default import DefaultMethod
from fallcore.learn.training import fit, prepare


def compare(label: str, integer: np.ndarray, real: np.ndarray) -> None:
    differ = int(((integer >= 0) != (real >= 0)).sum())
    error = np.abs(integer / 2**SCORE_FRACTION - real)
    print(
        f"{label}: {differ} of {len(real):,} windows differ, {1 - differ / len(real):.3%} agree; "
        f"99% of scores within {np.quantile(error, 0.99):.3f}",
        flush=True,
    )


def against_float(model: Model, datasets: list[Dataset]) -> None:
    classifier = model.classifier
    assert model.windowing and isinstance(classifier, WindowClassifier)
    windows = np.concatenate(
        [
            recording_windows(segment.samples, model.windowing).samples
            for dataset in datasets
            for trial in dataset.trials
            for segment in trial.segments
        ]
    )
    integer = classifier.scores(integer_features(windows), windows)
    features = float_features(windows)
    compare(f"{model.method}, float engine", integer, classifier.float_scores(features, windows))
    if model.method == "default":
        # The model file holds rounded weights only, so the unrounded ones must be trained again.
        method, training = DefaultMethod(), join_datasets(datasets[: len(TRAINING_SETS)])
        prepared = prepare(training, method)
        same = fit(training, method, prepared).fingerprint == model.fingerprint
        print(f"default, trained again, is {'' if same else 'NOT '}the shipped model")
        unrounded = method.fit_float(prepared, seed=0)
        parts = posture.float_derived_features(features), motion.float_motion_features(windows)
        derived = np.hstack(parts) * 2**posture.FRACTION
        compare("default, weights never rounded", integer, unrounded.scores(derived))


def against_gateware(model: Model, datasets: list[Dataset], every: int) -> None:
    engines = [open_engine(name, model) for name in ("rtl", "golden")]
    trials = [trial for dataset in datasets for trial in dataset.trials][::every]
    differ = events = 0
    for segment in (segment for trial in trials for segment in trial.segments):
        rtl, golden = ([e for s in x.run([segment.samples]) for e in s.events] for x in engines)
        differ += rtl != golden
        events += len(golden)
    print(f"{model.method}, rtl: {differ} of {len(trials):,} recordings differ ({events:,} events)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with all seven data sets")
    parser.add_argument("--every", type=int, default=1, help="simulate one recording in this many")
    arguments = parser.parse_args()
    datasets = [load_dataset(arguments.data / name) for name in (*TRAINING_SETS, "umafall", "urfd")]
    for model in map(load_model, ("default", "fractal-lda")):
        against_float(model, datasets)
        against_gateware(model, datasets, arguments.every)


if __name__ == "__main__":
    main()
