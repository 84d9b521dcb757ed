"""Running a model on a recording: the engines, events across gaps, and the plot."""

from .findings import Finding, Findings
from .run import detect

__all__ = ["Finding", "Findings", "detect"]
