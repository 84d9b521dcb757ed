"""The definition of every number, in NumPy. The gateware and the firmware must equal it."""

from .errors import InputError, ToolError
from .features import integer_features
from .formats import FORMATS, Formats
from .reference import float_features

__all__ = ["FORMATS", "Formats", "InputError", "ToolError", "float_features", "integer_features"]
