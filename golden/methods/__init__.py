"""Integer inference. The method `some-name` is the `CLASSIFIER` of the module `some_name`."""

import importlib

from ...base.errors import InputError
from .base import Classifier, Listener, StreamClassifier, WindowClassifier

__all__ = ["METHODS", "Classifier", "Listener", "StreamClassifier", "WindowClassifier"]

METHODS = ("default", "fractal-lda", "rvfl", "arbf", "pre-impact", "threshold")


def module_name(method: str) -> str:
    """The name of a method's file in every layer. Only known names ever reach an import."""
    if method not in METHODS:
        raise InputError(f"unknown method {method[:40]!r}; choose from {', '.join(METHODS)}")
    return method.replace("-", "_")


def classifier_type(method: str) -> type[Classifier]:
    return importlib.import_module(f".{module_name(method)}", __package__).CLASSIFIER
