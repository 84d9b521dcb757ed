"""A classifier's numbers as C, by rules that suit any method, so that a method is one C file.

| In Python                                             | In fc_coefficients.h                    |
|-------------------------------------------------------|-----------------------------------------|
| the parameter `gain`                                  | `model_gain[]`, of its type and shape   |
| the parameters `bias0`, `bias1` and so on             | `model_bias[]`, pointers to each, flat; |
|                                                       | `model_bias_lengths[]`;                 |
|                                                       | `MODEL_BIAS_LONGEST`                    |
| the classifier's attribute `inputs`, a list of ints   | `model_inputs[]`                        |
| `SHIFT` and `COLUMNS` in the method's module          | `METHOD_SHIFT` and `method_columns[]`   |
| `FEATURES` there, a tuple of names                    | `METHOD_FEATURES_COUNT`                 |
| `PAIRS` in a sibling that it imports whole, `posture` | `posture_pairs[]`                       |
"""

import inspect
import sys
from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from types import ModuleType
from typing import Any

import numpy as np

from ...golden.methods import Classifier
from .ctext import array, defines, header


def coefficients_header(classifier: Classifier) -> str:
    parameters = classifier.parameters
    attributes = {k: v for k, v in vars(classifier).items() if k not in parameters}
    module = sys.modules[type(classifier).__module__]
    parts = [*_parameters(parameters), *_numbers("model", attributes)]
    parts += _constants("method", module)
    for name, sibling in inspect.getmembers(module, inspect.ismodule):
        if sibling.__package__ == module.__package__:
            parts += _constants(name, sibling)
    return header("fc_coefficients.h", "#include <stdint.h>", *parts)


def _parameters(parameters: Mapping[str, np.ndarray]) -> Iterator[str]:
    alone = dict(parameters)
    for stem in [name[:-1] for name in parameters if name[-1] == "0" and name[-2:-1].isalpha()]:
        names = list(takewhile(parameters.__contains__, (f"{stem}{n}" for n in count())))
        for name in names:
            yield array(f"model_{name}", alone.pop(name).ravel(), parameters[names[0]].dtype)
        pointers = ", ".join(f"model_{name}" for name in names)
        yield f"static const {parameters[names[0]].dtype}_t *const model_{stem}[] = {{{pointers}}};"
        lengths = [parameters[name].size for name in names]
        yield from _numbers("model", {f"{stem}_lengths": lengths, f"{stem}_longest": max(lengths)})
    for name, values in alone.items():
        yield array(f"model_{name}", values, values.dtype)


def _constants(prefix: str, module: ModuleType) -> Iterator[str]:
    return _numbers(prefix, {name: v for name, v in vars(module).items() if name.isupper()})


def _numbers(prefix: str, values: Mapping[str, Any]) -> Iterator[str]:
    """The integers as macros, and the tables of integers as arrays of the narrowest type."""
    public = {f"{prefix}_{name}".lower(): v for name, v in values.items() if name[0] != "_"}
    integers = {name: value for name, value in public.items() if isinstance(value, int)}
    integers |= {f"{name}_count": len(value) for name, value in public.items() if _is_names(value)}
    if integers:
        yield defines(integers)
    for name, value in public.items():
        if _is_table(value):
            low, high = int(np.min(value)), int(np.max(value))
            yield array(name, value, np.min_scalar_type(high if low >= 0 else min(low, ~high)))


def _is_names(value: Any) -> bool:
    return isinstance(value, tuple) and all(isinstance(item, str) for item in value)


def _is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iu" and value.size > 0
    if not isinstance(value, list | tuple) or not value:
        return False
    return all(isinstance(item, int) for item in value) or (
        all(map(_is_table, value)) and len(set(map(np.shape, value))) == 1
    )
