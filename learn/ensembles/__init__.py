"""The two published ensembles as scikit-learn estimators, for two classes and any features."""

from .arbf import ArbfEnsembleClassifier
from .rvfl import RvflClassifier, RvflEnsembleClassifier

__all__ = ["ArbfEnsembleClassifier", "RvflClassifier", "RvflEnsembleClassifier"]
