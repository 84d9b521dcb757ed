"""From gateware to devices: the toolchain, exported Verilog, sweeps, boards and bitstreams.

The public API is imported on first use, so that a command pays only for the part that it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .export import export_core
    from .sweep import Row, Sweep, run_sweep

__all__ = ["Row", "Sweep", "export_core", "run_sweep"]

_MODULES = {"Row": "sweep", "Sweep": "sweep", "export_core": "export", "run_sweep": "sweep"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
