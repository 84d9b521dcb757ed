"""The detector in C: its sources for any model, and their cross-compilation."""

from .compiler import TARGETS, compile_firmware
from .generator.library import library_sources

__all__ = ["TARGETS", "compile_firmware", "library_sources"]
