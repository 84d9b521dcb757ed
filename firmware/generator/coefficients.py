"""A classifier's parameters, and the constants that it declares, as fc_coefficients.h.

| In Python                                       | In C                                         |
|-------------------------------------------------|----------------------------------------------|
| the parameter `gain`                            | `model_gain[]`, of its type and shape        |
| the parameters `bias0`, `bias1` and so on       | `model_bias[]`, pointers to each, flat;      |
|                                                 | `model_bias_lengths[]`; `MODEL_BIAS_LONGEST` |
| in `c_constants`, the integer `method_shift`    | `METHOD_SHIFT`                               |
| in `c_constants`, the table `method_columns`    | `method_columns[]`, of the narrowest type    |
"""

from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from typing import Any

import numpy as np

from ...golden.methods import Classifier
from .ctext import array, defines, header


def coefficients_header(classifier: Classifier) -> str:
    parts = [*_parameters(classifier.parameters), *_constants(classifier.c_constants())]
    return header("fc_coefficients.h", "#include <stdint.h>", *parts)


def _parameters(parameters: Mapping[str, np.ndarray]) -> Iterator[str]:
    alone = dict(parameters)
    for stem in [name[:-1] for name in parameters if name[-1] == "0" and name[-2:-1].isalpha()]:
        names = list(takewhile(parameters.__contains__, (f"{stem}{n}" for n in count())))
        for name in names:
            yield array(f"model_{name}", alone.pop(name).ravel(), parameters[names[0]].dtype)
        pointers = ", ".join(f"model_{name}" for name in names)
        yield f"static const {parameters[names[0]].dtype}_t *const model_{stem}[] = {{{pointers}}};"
        sizes = [parameters[name].size for name in names]
        yield from _constants({f"model_{stem}_lengths": sizes, f"model_{stem}_longest": max(sizes)})
    for name, values in alone.items():
        yield array(f"model_{name}", values, values.dtype)


def _constants(values: Mapping[str, Any]) -> Iterator[str]:
    """The integers as macros, and the tables as arrays of the narrowest type."""
    if integers := {name: value for name, value in values.items() if np.ndim(value) == 0}:
        yield defines(integers)
    for name, table in values.items():
        if name not in integers:
            low, high = int(np.min(table)), int(np.max(table))
            yield array(name, table, np.min_scalar_type(high if low >= 0 else min(low, ~high)))
