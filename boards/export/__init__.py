"""The accelerator, the front end and the whole detector, as files for someone else's project."""

from .accelerator import export_core
from .detector import export_detector
from .front_end import export_front_end

__all__ = ["export_core", "export_detector", "export_front_end"]
