"""Running the gateware and the firmware."""

from .gateware.accelerator import CompiledAccelerator
from .gateware.blocks import simulate

__all__ = ["CompiledAccelerator", "simulate"]
