"""Training and evaluation."""

from .evaluation import cross_validate, evaluate
from .methods import Method, parse_method
from .training import train

__all__ = ["Method", "cross_validate", "evaluate", "parse_method", "train"]
