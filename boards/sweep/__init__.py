"""Measuring many variants of the accelerator, or of the whole detector."""

from .results import Sweep
from .row import Row
from .runner import run_sweep

__all__ = ["Row", "Sweep", "run_sweep"]
