"""A method from outside the package: a fall is an impact with a still second after it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fallcore.golden import FORMATS
from fallcore.golden.methods import WindowClassifier
from fallcore.golden.windower import Windowing
from fallcore.learn import Method
from fallcore.learn.examples import recorded_examples, training_set
from fallcore.learn.methods.base import fall_model
from fallcore.learn.methods.report import Report

LARGEST, TAIL = FORMATS.names.index("largest"), FORMATS.names.index("tail_variance")
SHIFT = 5


class CalmAfter(WindowClassifier):
    method = "calm-after"
    c_source = Path(__file__).with_suffix(".c")

    def unpack(self):
        self.level = int(self.take("level", np.int16, (1,))[0])

    def c_constants(self):
        return {"method_shift": SHIFT}

    def scores(self, words, samples=None, accelerate=None):
        return (words[:, LARGEST] >> SHIFT) - (words[:, TAIL] >> 2 * SHIFT) - self.level

    def float_scores(self, features, samples=None):
        return features[:, LARGEST] - 32 * features[:, TAIL] - self.level / 256


class Counted(Report):
    def figures(self, outcomes, exact, progress):
        return {"windows_scored": sum(len(outcome.scores) for outcome in outcomes)}

    def text(self, figures):
        return [f"{figures['windows_scored']} windows were scored"]


@dataclass(frozen=True, kw_only=True)
class Training(Method):
    name = "calm-after"
    report = Counted()

    margin: int = 64

    def prepare(self, trial, rng):
        return recorded_examples(trial, Windowing())

    def fit(self, prepared, seed):
        words, falls = training_set(prepared)
        level = CalmAfter([], {"level": [0]}).scores(words[falls]).min() - self.margin
        return fall_model(CalmAfter([], {"level": [level]}), Windowing())


CLASSIFIER, METHOD = CalmAfter, Training
