"""The MLP and augmented RBF ensemble with clustered knowledge (Yuwono et al., 2012)."""

from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval, StrOptions

from ...golden.methods.arbf import KNOWLEDGE_SHARE, NOISE_SHIFT, SHARE_SHIFT, gck_noise
from .base import SignClassifier, deal
from .rprop import fit_perceptron
from .swarm import cluster, squared_distances

_VALIDATION_PARTS = 5
_COUNT = [Interval(Integral, 1, None, closed="left")]


class ArbfEnsembleClassifier(SignClassifier):
    """Two networks vote on each row and on `signals` fusions of it with its cluster's knowledge.

    RegPSO finds the `clusters` in `iterations`. A cluster's Gaussian kernel is `width` times as
    wide as its rows lie from its centroid, in root mean square. One network takes the row, and the
    other (the ARBF) its memberships. Both have `hidden` units, and are trained for `epochs` with
    the penalty `alpha`. `networks` may be "mlp" or "arbf" to hear one alone; it and `signals` may
    be changed after fitting. The inputs should be of about unit size.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **dict.fromkeys(("clusters", "iterations", "hidden", "epochs"), _COUNT),
        "width": [Interval(Real, 0, None, closed="neither")],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "signals": [Interval(Integral, 0, None, closed="left")],
        "networks": [StrOptions({"both", "mlp", "arbf"})],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        *,
        clusters: int = 16,
        iterations: int = 150,
        width: float = 2.0,
        hidden: int = 12,
        epochs: int = 600,
        alpha: float = 0.03,
        signals: int = 5,
        networks: str = "both",
        random_state: Any = None,
    ) -> None:
        self.clusters = clusters
        self.iterations = iterations
        self.width = width
        self.hidden = hidden
        self.epochs = epochs
        self.alpha = alpha
        self.signals = signals
        self.networks = networks
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, targets = self._training_data(X, y)
        state = check_random_state(self.random_state)
        self.seed_ = int(state.randint(1, 2**31 - 1))
        rng = np.random.default_rng(self.seed_)
        self._learn_clusters(inputs, targets, rng)
        validation = deal(targets, _VALIDATION_PARTS, state) == _VALIDATION_PARTS - 1
        self.mlp_, self.arbf_ = (
            fit_perceptron(
                rows,
                targets,
                validation,
                hidden=self.hidden,
                epochs=self.epochs,
                alpha=self.alpha,
                rng=rng,
            )
            for rows in (inputs, np.exp(-self._exponents(inputs)))
        )
        return self

    def _learn_clusters(
        self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.Generator
    ) -> None:
        """The classes are drawn equally, or the rarer would get few clusters. Empty ones go."""
        classes = [rng.permutation(inputs[targets == sign]) for sign in (1, -1)]
        size = max(min(map(len, classes)), self.clusters)
        drawn = np.concatenate([rows[:size] for rows in classes])
        centroids = cluster(drawn, self.clusters, self.iterations, rng)
        nearest = squared_distances(inputs, centroids).argmin(axis=1)
        used = np.unique(nearest)
        self.centroids_ = centroids[used]
        variances = [np.square(inputs[nearest == k] - centroids[k]).mean(axis=0) for k in used]
        self.deviations_ = np.sqrt(variances)
        # A cluster of one row has no size of its own.
        squares = np.sum(variances, axis=1)
        squares = np.maximum(squares, max(0.01 * inputs.var(axis=0).sum(), 1e-12))
        self.sharpness_ = 1 / (2 * self.width**2 * squares)

    def _exponents(self, signals: np.ndarray) -> np.ndarray:
        return squared_distances(signals, self.centroids_) * self.sharpness_

    def _scores(self, inputs: np.ndarray) -> np.ndarray:
        """The median output: it has the majority's sign, and a tie goes to the surer side."""
        self._validate_params()
        own = self._exponents(inputs).argmin(axis=1)
        noise = gck_noise(self.seed_, int(self.signals), inputs.shape[1]) / 2**NOISE_SHIFT
        votes = []
        for draw in [None, *noise]:
            signal = inputs
            if draw is not None:
                knowledge = self.centroids_[own] + self.deviations_[own] * draw
                signal = inputs + (knowledge - inputs) * KNOWLEDGE_SHARE / 2**SHARE_SHIFT
            if self.networks != "arbf":
                votes.append(self.mlp_.scores(signal))
            if self.networks != "mlp":
                votes.append(self.arbf_.scores(np.exp(-self._exponents(signal))))
        return np.median(votes, axis=0)
