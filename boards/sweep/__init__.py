"""Measuring many variants of the accelerator."""

from .results import Row, Sweep
from .runner import run_sweep

__all__ = ["Row", "Sweep", "run_sweep"]
