"""Random vector functional link networks, and their stack (Tahir et al., 2020).

Neither estimator scales its inputs: put a StandardScaler before it.
"""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dposv
from sklearn.utils import check_consistent_length, check_random_state
from sklearn.utils._param_validation import Interval, StrOptions

from ...golden.methods.curves import ONE
from ...golden.methods.rvfl import ACTIVATIONS, INPUT_LIMIT, WEIGHT_SHIFT
from .base import SignClassifier, deal

_POSITIVE = [Interval(Real, 0, None, closed="neither")]
_COUNT = [Interval(Integral, 1, None, closed="left")]
_LIMIT = INPUT_LIMIT / ONE


class Rvfl(NamedTuple):
    """A fitted network. `output` weighs the inputs (the direct links), the neurons, and a one."""

    weights: np.ndarray
    bias: np.ndarray
    activation: str
    output: np.ndarray

    def links(self, inputs: np.ndarray) -> np.ndarray:
        # Single precision is far finer than the device's, and several times as quick in a sine.
        sums = inputs.astype(np.float32) @ self.weights.T + self.bias
        return np.hstack([inputs, ACTIVATIONS[self.activation](sums), np.ones((len(inputs), 1))])

    def scores(self, inputs: np.ndarray) -> np.ndarray:
        return self.links(inputs) @ self.output


def fit_rvfl(
    inputs: np.ndarray,
    targets: np.ndarray,
    neurons: int,
    activation: str,
    alpha: float,
    rng: np.random.RandomState,
) -> Rvfl:
    """Draw the neurons' weights and biases from -1 to 1, and solve for the outputs by ridge.

    The draws lie on the device's grid, so rounding the network later leaves them as they are.
    """
    steps = 1 << WEIGHT_SHIFT
    drawn = rng.randint(1 - steps, steps, (neurons, inputs.shape[1] + 1)).astype(np.float32) / steps
    network = Rvfl(drawn[:, 1:], drawn[:, 0], activation, np.empty(0))
    links = network.links(inputs)
    gram = links.T @ links
    gram.flat[:: len(gram) + 1] += alpha
    _, output, failed = dposv(gram, targets @ links)
    return network._replace(output=np.linalg.lstsq(gram, targets @ links)[0] if failed else output)


def select_by_apdi(
    true_positives: Sequence[float], true_negatives: Sequence[float], count: int
) -> list[int]:
    """Choose `count` models, given the shares of their test cases that were each kind of hit.

    The most accurate comes first. Each next is the most accurate of the rest whose indicator,
    max(ΔTP, 0) + max(ΔTN, 0) against the last chosen, is positive; failing that, of all the rest.
    """
    hits = np.column_stack([true_positives, true_negatives])
    rest = np.argsort(-hits.sum(axis=1).round(12), kind="stable").tolist()
    chosen = [rest.pop(0)]
    while rest and len(chosen) < count:
        apdi = np.maximum(hits[rest] - hits[chosen[-1]], 0).sum(axis=1)
        chosen.append(rest.pop(int(np.argmax(apdi > 0))))
    return chosen


class RvflClassifier(SignClassifier):
    """One network. Its inputs are multiplied by `scale`, and `alpha` is the ridge's penalty."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "neurons": _COUNT,
        "activation": [StrOptions(set(ACTIVATIONS))],
        "scale": _POSITIVE,
        "alpha": _POSITIVE,
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        *,
        neurons: int = 56,
        activation: str = "sine",
        scale: float = 0.15,
        alpha: float = 1.0,
        random_state: Any = None,
    ) -> None:
        self.neurons = neurons
        self.activation = activation
        self.scale = scale
        self.alpha = alpha
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, targets = self._training_data(X, y)
        rng = check_random_state(self.random_state)
        self.network_ = fit_rvfl(
            inputs * self.scale, targets, self.neurons, self.activation, self.alpha, rng
        )
        return self

    def _scores(self, inputs: np.ndarray) -> np.ndarray:
        return self.network_.scores(inputs * self.scale)


class RvflEnsembleClassifier(SignClassifier):
    """A candidate for each of `folds` and `activations`; `members` of them; a meta-learner.

    A candidate is fitted to the other folds and tested on its own, all within the data given to
    `fit`. With `groups`, such as wearers, no group is split between folds. After fitting,
    `candidates_` holds each one's activation, fold, and shares of true positives and negatives,
    and `selected_` says which became `members_`.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **dict.fromkeys(("neurons", "members", "meta_neurons"), _COUNT),
        **dict.fromkeys(("scale", "alpha"), _POSITIVE),
        "activations": [tuple, list],
        "folds": [Interval(Integral, 2, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        *,
        neurons: int = 56,
        activations: Sequence[str] = ("sine", "tribas", "radbas"),
        folds: int = 5,
        members: int = 3,
        meta_neurons: int = 10,
        scale: float = 0.15,
        alpha: float = 1.0,
        random_state: Any = None,
    ) -> None:
        self.neurons = neurons
        self.activations = activations
        self.folds = folds
        self.members = members
        self.meta_neurons = meta_neurons
        self.scale = scale
        self.alpha = alpha
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        inputs, targets = self._training_data(X, y)
        if not self.activations or not set(self.activations) <= set(ACTIVATIONS):
            raise ValueError(
                f"activations must be among {', '.join(ACTIVATIONS)}, not {self.activations!r}"
            )
        inputs = self._scaled(inputs)
        rng = check_random_state(self.random_state)
        fold = self._folds(targets, groups, rng)

        networks, self.candidates_ = [], []
        for number in range(fold.max() + 1):
            tested = fold == number
            training, tests, truth = (
                (inputs[~tested], targets[~tested]),
                inputs[tested],
                targets[tested],
            )
            for activation in self.activations:
                networks.append(fit_rvfl(*training, self.neurons, activation, self.alpha, rng))
                hits = truth[(networks[-1].scores(tests) >= 0) == (truth > 0)]
                shares = (np.count_nonzero(hits == sign) / len(truth) for sign in (1, -1))
                self.candidates_.append((activation, number, *shares))
        _, _, true_positives, true_negatives = zip(*self.candidates_, strict=True)
        self.selected_ = select_by_apdi(true_positives, true_negatives, self.members)
        self.members_ = [networks[index] for index in self.selected_]
        self.meta_ = fit_rvfl(
            self._opinions(inputs), targets, self.meta_neurons, self.activations[0], self.alpha, rng
        )
        return self

    def _folds(
        self, targets: np.ndarray, groups: ArrayLike | None, rng: np.random.RandomState
    ) -> np.ndarray:
        """Groups are dealt in order of their share of positives, so that the folds are alike."""
        if groups is not None:
            check_consistent_length(targets, groups)
            _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
            if len(sizes) >= self.folds:
                return deal(np.bincount(group, targets) / sizes, self.folds, rng)[group]
        return deal(targets, self.folds, rng)

    def _scaled(self, inputs: np.ndarray) -> np.ndarray:
        return (inputs * self.scale).clip(-_LIMIT, _LIMIT)

    def _opinions(self, inputs: np.ndarray) -> np.ndarray:
        scores = np.column_stack([member.scores(inputs) for member in self.members_])
        return scores.clip(-_LIMIT, _LIMIT)

    def _scores(self, inputs: np.ndarray) -> np.ndarray:
        return self.meta_.scores(self._opinions(self._scaled(inputs)))
