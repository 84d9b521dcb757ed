"""From gateware to devices: the toolchain, exported Verilog, sweeps, boards and bitstreams.

The public API is imported on first use, so that a command pays only for the part that it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .export import export_core, export_detector, export_front_end
    from .sweep import Row, Sweep, run_sweep

__all__ = ["Row", "Sweep", "export_core", "export_detector", "export_front_end", "run_sweep"]

_MODULES = {name: "export" if name.startswith("export") else "sweep" for name in __all__}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
