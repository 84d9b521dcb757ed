"""The tables of the RVFL and ARBF papers, on five folds of SisFall and of UR Fall.

Here a fall is found if its own window is called a fall, and a daily activity is passed if none of
its windows is. The estimators run in floating point, on one thread.
"""

import argparse
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from accuracy import heading
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import accuracy_score, f1_score, precision_score, recall_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

from fallcore.data import Dataset, load_dataset
from fallcore.golden.methods.rvfl import ACTIVATIONS
from fallcore.learn.ensembles import RvflClassifier, RvflEnsembleClassifier
from fallcore.learn.examples import Examples, joined
from fallcore.learn.folds import wearer_folds
from fallcore.learn.methods.arbf import ArbfMethod
from fallcore.learn.methods.rvfl import RvflMethod
from fallcore.learn.training import prepare

NEURONS = (10, 14, 28, 42, 56)
PAPER_TABLE_2 = {
    "sine": (88.57, 91.43, 88.57, 88.57, 85.71),
    "tribas": (91.43, 91.43, 90.00, 90.00, 91.43),
    "radbas": (90.00, 90.00, 90.00, 90.00, 88.57),
}
STACK = "RVFL ensemble"
RIVALS = {
    STACK: (RvflEnsembleClassifier(), 95.71),
    "tree": (DecisionTreeClassifier(), 84.29),
    "LDA": (LinearDiscriminantAnalysis(), 84.29),
    "nearest neighbour": (KNeighborsClassifier(1), 90.00),
    "linear SVM": (SVC(kernel="linear"), 88.57),
    "forest": (RandomForestClassifier(), 90.00),
    "MLP": (MLPClassifier((42,), activation="logistic"), 90.00),
}
"""Each with the paper's settings, else scikit-learn's, and its accuracy in the paper's Table 6."""


class Split:
    """The windows of a data set, and the fold of each."""

    def __init__(self, dataset: Dataset, examples: Sequence[Examples], seed: int) -> None:
        folds = wearer_folds(dataset.trials, 5, seed)
        fold_of = {wearer: number for number, fold in enumerate(folds) for wearer in fold}
        self.inputs, self.falls = joined(examples)
        self.trial = np.repeat(np.arange(len(examples)), [len(e.falls) for e in examples])
        self.wearer = np.array([trial.wearer for trial in dataset.trials])[self.trial]
        self.fold = np.array([fold_of[wearer] for wearer in self.wearer])
        self.is_fall = np.array([trial.is_fall for trial in dataset.trials])

    def tests(self) -> Iterator[np.ndarray]:
        return (self.fold == number for number in np.unique(self.fold))

    def percentages(self, said: np.ndarray) -> "Percentages":
        alarmed = np.zeros(len(self.is_fall), dtype=bool)
        alarmed[self.trial[said & (self.falls == self.is_fall[self.trial])]] = True
        truth = self.is_fall
        return Percentages(
            100 * accuracy_score(truth, alarmed),
            100 * precision_score(truth, alarmed, zero_division=0),
            100 * recall_score(truth, alarmed),
            100 * recall_score(~truth, ~alarmed),
            100 * f1_score(truth, alarmed),
        )


class Percentages(NamedTuple):
    accuracy: float
    precision: float
    sensitivity: float
    specificity: float
    f1: float


def row(*cells: Any) -> None:
    print(f"| {' | '.join(f'{c:.2f}' if isinstance(c, float) else c for c in cells)} |", flush=True)


def judge(split: Split, estimator: Any, seed: int) -> tuple[Percentages, float]:
    """The figures on standardised features, and the mean CPU seconds of one `fit`."""
    said, seconds = np.zeros(len(split.falls), dtype=bool), []
    for tested in split.tests():
        inputs = StandardScaler().fit(split.inputs[~tested]).transform(split.inputs)
        model = clone(estimator)
        if "random_state" in model.get_params():
            model.set_params(random_state=seed)
        extra = (
            {"groups": split.wearer[~tested]} if isinstance(model, RvflEnsembleClassifier) else {}
        )
        began = time.process_time()
        model.fit(inputs[~tested], split.falls[~tested], **extra)
        seconds.append(time.process_time() - began)
        said[tested] = model.predict(inputs[tested])
    return split.percentages(said), float(np.mean(seconds))


def rvfl_tables(dataset: Dataset, seed: int) -> None:
    split = Split(dataset, [e for e, _ in prepare(dataset, RvflMethod(frame="sensor"), seed)], seed)
    print(f"\n{dataset.name}: {len(split.falls):,} windows. Accuracy of one network (the paper's)")
    heading("Activation", *(f"{neurons} neurons" for neurons in NEURONS))
    for activation in ACTIVATIONS:
        cells = []
        for index, neurons in enumerate(NEURONS):
            figures, _ = judge(split, RvflClassifier(neurons=neurons, activation=activation), seed)
            paper = PAPER_TABLE_2.get(activation) if dataset.name == "UR Fall" else None
            cells.append(f"{figures.accuracy:.2f}" + (f" ({paper[index]:.2f})" if paper else ""))
        row(activation, *cells)

    headings = ("Accuracy", "Precision", "Sensitivity", "Specificity", "F1")
    heading("Classifier", *headings, "Paper's accuracy", "Training, ms", "Over the ensemble's")
    seconds = {}
    for name, (estimator, accuracy) in RIVALS.items():
        figures, seconds[name] = judge(split, estimator, seed)
        row(
            name, *figures, accuracy, f"{1000 * seconds[name]:,.1f}", seconds[name] / seconds[STACK]
        )


def arbf_table(dataset: Dataset, seed: int) -> None:
    method = ArbfMethod(frame="sensor", clusters=16, width=2.0)
    split = Split(dataset, prepare(dataset, method, seed), seed)
    fitted = [
        (method.estimator(seed).fit(split.inputs[~tested], split.falls[~tested]), tested)
        for tested in split.tests()
    ]
    print(f"\n{dataset.name}: falls found / daily activities passed")
    heading("GCK signals", "MLP alone", "ARBF alone", "Ensemble")
    for signals in (0, 1, 3, 5, 7, 10):
        cells = []
        for networks in ("mlp", "arbf", "both"):
            said = np.zeros(len(split.falls), dtype=bool)
            for model, tested in fitted:
                model.set_params(signals=signals, networks=networks)
                said[tested] = model.predict(split.inputs[tested])
            figures = split.percentages(said)
            cells.append(f"{figures.sensitivity:.2f} / {figures.specificity:.2f}")
        row(str(signals), *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with sisfall and urfd")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sisfall, urfd = (load_dataset(arguments.data / name) for name in ("sisfall", "urfd"))
    # An MLP that stops at its 200 epochs is timed in its own favour.
    warnings.simplefilter("ignore", ConvergenceWarning)
    with threadpool_limits(1):
        rvfl_tables(urfd, arguments.seed)
        rvfl_tables(sisfall, arguments.seed)
        arbf_table(sisfall, arguments.seed)


if __name__ == "__main__":
    main()
