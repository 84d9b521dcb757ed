"""The accelerator as files for someone else's project."""

from .core import export_core

__all__ = ["export_core"]
