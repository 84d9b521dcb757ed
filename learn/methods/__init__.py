"""Training. The method `some-name` is the `METHOD` of the module `some_name`."""

from dataclasses import fields

from ...base.errors import InputError
from ...golden.methods import UnknownMethod, method_module
from .base import Method
from .report import Report

__all__ = ["Method", "parse_method"]


def parse_method(text: str) -> Method:
    """A method by name, with any settings after it, as in `default,features=posture`."""
    name, *items = (item.strip() for item in text.split(","))
    kind = method_module(name.lower(), __name__).METHOD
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
    return kind.of(**settings)


def report_of(method: str) -> Report:
    """A method's own report. A classifier that has no way of training gets the usual one."""
    try:
        return method_module(method, __name__).METHOD.report
    except UnknownMethod:
        return Report()
