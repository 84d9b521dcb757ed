"""The definition of every number, in NumPy. The gateware and the firmware must equal it."""

from ..base.errors import InputError, ToolError
from .detector import Detector, seconds
from .features import integer_features
from .formats import FORMATS, Formats
from .model import Model, load_model, save_model
from .reference import float_features

__all__ = [
    "FORMATS",
    "Detector",
    "Formats",
    "InputError",
    "Model",
    "ToolError",
    "float_features",
    "integer_features",
    "load_model",
    "save_model",
    "seconds",
]
