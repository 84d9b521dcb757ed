"""Fine-tuning a trained `default` on a few recordings, without forgetting falls."""

from dataclasses import replace

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from ..base.errors import InputError
from ..base.progress import Progress, quiet
from ..data import Dataset
from ..golden.events import SCORE_FRACTION
from ..golden.methods.default import Network
from ..golden.model import Model
from ..golden.windower import Windowing
from .episodes import one_fall_each
from .methods.base import require_daily_activity
from .methods.default.method import INPUT_SCALE, FloatModel, input_noise
from .methods.default.rehearsal import rehearse
from .methods.default.windows import training_windows
from .network import FloatNetwork, dequantise, fit_network
from .training import check_seed, record_of, trial_rng

MOST_FORGOTTEN = 0.005
"""The share of the rehearsed falls near the threshold that adapting may cost."""
_COPIES = 48
_REHEARSED = 10_000
_OWN_WEIGHT = 0.3
"""What the new recordings' windows weigh, where the rehearsed ones weigh one."""
_FULL_WEIGHT_WINDOWS = 200
_NOISE = 0.15
_ROUNDS = 8
_LEARNING_RATE = 0.003


def check_adaptable(model: Model) -> tuple[Network, Windowing]:
    """The parts of a model that can be adapted; any other is refused."""
    if not isinstance(model.classifier, Network) or model.windowing is None:
        raise InputError(
            f"only a model of the method default can be adapted, and this is {model.method}; "
            "train it anew with --method"
        )
    if "rehearsal" not in model.training:
        raise InputError(
            "this model holds no summary of its training data, so adapting it would make it "
            "forget falls; start from the shipped `default`, or train the model again"
        )
    return model.classifier, model.windowing


def adapt(dataset: Dataset, model: Model, *, seed: int = 0, progress: Progress = quiet) -> Model:
    """The model, taught these recordings too. They need daily activity, and no falls.

    Beside the new windows, the network is trained to keep its own answers on points drawn from the
    model's summary of its first training set. If it then misses more than MOST_FORGOTTEN of the
    doubtful falls among fresh such points, its weights are moved back toward the old ones.
    """
    check_seed(seed)
    classifier, windowing = check_adaptable(model)
    dataset = one_fall_each(dataset)
    require_daily_activity(dataset)
    rng, width = np.random.default_rng(seed), len(classifier.features)
    summary = model.training["rehearsal"]
    rehearsed = np.vstack(list(rehearse(summary, width, _REHEARSED, rng).values()))
    fresh = rehearse(summary, width, _REHEARSED, rng)
    fresh_falls = fresh.get("doubtful_falls", fresh["falls"])

    with threadpool_limits(1):
        prepared = []
        for trial in dataset:
            prepared.append(training_windows(trial, windowing, _COPIES, trial_rng(trial, seed)))
            progress(len(prepared), len(dataset) + 1)
        own = classifier.standardise(np.concatenate([w.inputs for w in prepared])) / INPUT_SCALE
        falls = np.concatenate([windows.falls for windows in prepared])
        if falls.all():
            raise InputError(
                f"{dataset.name}: its daily activity is too gentle to be judged at all, so there "
                f"is nothing to learn; add recordings with peaks over {windowing.threshold_g:g} g"
            )
        own = own + rng.standard_normal(own.shape) * input_noise(classifier.features, _NOISE)
        old = dequantise(classifier.layers, rehearsed, INPUT_SCALE)
        inputs = np.vstack([rehearsed, own])
        weights = np.r_[
            np.full(len(rehearsed), 1 / len(rehearsed)),
            np.full(len(own), _OWN_WEIGHT / max(len(own), _FULL_WEIGHT_WINDOWS)),
        ]
        targets = np.r_[expit(old.scores(rehearsed)), falls]
        new = fit_network(
            old, inputs, targets, weights, rng, rounds=_ROUNDS, learning_rate=_LEARNING_RATE
        )
        new = _restrained(old, new, fresh_falls, model.threshold / 2**SCORE_FRACTION)
        real = FloatModel(list(classifier.features), classifier.centre, classifier.gain, new)
        adapted = real.rounded(inputs)
    progress(1, 1)
    origin = {key: model.training.get(key) for key in ("dataset", "wearers", "digest")}
    record = record_of(dataset.name, dataset.trials, seed)
    record |= {"started_from": origin, "rehearsal": summary}
    return replace(model, classifier=adapted, training=record)


def _restrained(
    old: FloatNetwork, new: FloatNetwork, falls: np.ndarray, threshold: float
) -> FloatNetwork:
    """The network furthest along the line from `old` to `new` that still finds these falls."""
    needed = np.mean(old.scores(falls) >= threshold) - MOST_FORGOTTEN
    for share in np.linspace(1, 0.1, 10):
        weights = [a + share * (b - a) for a, b in zip(old.weights, new.weights, strict=True)]
        biases = [a + share * (b - a) for a, b in zip(old.biases, new.biases, strict=True)]
        between = FloatNetwork(weights, biases)
        if np.mean(between.scores(falls) >= threshold) >= needed:
            return between
    return old
