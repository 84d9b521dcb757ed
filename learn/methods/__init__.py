"""Training. The method `some-name` is the `METHOD` of the module `some_name`."""

import importlib
from dataclasses import fields

from ...base.errors import InputError
from ...golden.methods import module_name
from .base import Method

__all__ = ["Method", "parse_method"]


def parse_method(text: str) -> Method:
    """A method by name, with any settings after it, as in `default,features=posture`."""
    name, *items = (item.strip() for item in text.split(","))
    kind = importlib.import_module(f".{module_name(name.lower())}", __package__).METHOD
    types: dict[str, type] = {field.name: type(field.default) for field in fields(kind)}
    settings = {}
    for item in items:
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in types:
            raise InputError(
                f"the method {name} has no setting {key!r}; it has {', '.join(types) or 'none'}"
            )
        try:
            settings[key] = types[key](value)
        except ValueError:
            wanted = "a whole number" if types[key] is int else "a number"
            raise InputError(f"the setting {key} must be {wanted}, not {value!r}") from None
    return kind(**settings)
