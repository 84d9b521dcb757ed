"""What the estimators share: two classes, told apart by the sign of a score."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class SignClassifier(ClassifierMixin, BaseEstimator, ABC):
    """Fitted by least squares to -1 for `classes_[0]` and 1 for `classes_[1]`."""

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        return self._scores(self._checked(X))

    def predict(self, X: ArrayLike) -> np.ndarray:
        positive = self.decision_function(X) >= 0
        return self.classes_[positive.astype(int)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    @abstractmethod
    def _scores(self, inputs: np.ndarray) -> np.ndarray: ...

    def _checked(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def _training_data(self, X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The inputs and their targets, once the settings and the data have been checked."""
        self._validate_params()
        inputs, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, index = np.unique(labels, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(
                f"Only binary classification is supported. y has {len(self.classes_)} class(es)."
            )
        return inputs, 2.0 * index - 1


def deal(targets: np.ndarray, folds: int, rng: np.random.RandomState) -> np.ndarray:
    """A fold for each row, at random, with each class spread evenly."""
    order = rng.permutation(len(targets))
    fold = np.empty(len(targets), dtype=int)
    fold[order[np.argsort(targets[order], kind="stable")]] = np.arange(len(targets)) % folds
    return fold
