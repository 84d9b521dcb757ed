"""Integer inference. The method `some-name` is the `CLASSIFIER` of the module `some_name`.

Another package adds a method with an entry point in the group `fallcore.methods`, which names a
module that has both a `CLASSIFIER` and a `METHOD`.
"""

import importlib
from importlib.metadata import entry_points
from types import ModuleType

from ...base.errors import InputError
from .base import Classifier, Listener, StreamClassifier, WindowClassifier

__all__ = ["METHODS", "Classifier", "Listener", "StreamClassifier", "WindowClassifier"]

METHODS = ("default", "fractal-lda", "rvfl", "arbf", "pre-impact", "threshold")


class UnknownMethod(InputError):
    """No built-in method and no installed one has this name."""


def method_module(method: str, package: str) -> ModuleType:
    """A built-in method's module in `package`, or an installed method's one module.

    The name may come from a model file, so only known names ever reach an import.
    """
    if method in METHODS:
        return importlib.import_module(f".{method.replace('-', '_')}", package)
    installed = entry_points(group="fallcore.methods")
    if method not in installed.names:
        known = ", ".join([*METHODS, *sorted(installed.names)])
        raise UnknownMethod(f"unknown method {method[:40]!r}; choose from {known}")
    return installed[method].load()


def classifier_type(method: str) -> type[Classifier]:
    return method_module(method, __name__).CLASSIFIER
