"""Running the gateware and the firmware."""

from .accelerator import CompiledAccelerator
from .stream import simulate

__all__ = ["CompiledAccelerator", "simulate"]
