"""The colours and the look that the pictures share."""

from typing import Any

INK, FAINT, ALARM = "#1f2937", "#6b7280", "#d1242f"
AXES = ("#56b4e9", "#e69f00", "#009e73")
"""Of x, y and z."""
STYLE: Any = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # A file's name may hold dollar signs.
    "text.usetex": False,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9ca3af",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#eceef1",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "legend.frameon": False,
    "legend.handlelength": 1.2,
    "savefig.dpi": 130,
}
