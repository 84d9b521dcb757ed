"""Options that several commands share."""

from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ModelName = Annotated[
    str, typer.Option("--model", help="A model file, or the name of a shipped model.")
]
DesignName = Annotated[
    str,
    typer.Option(
        "--design",
        help="The accelerator: fast, tiny, paper-1 to paper-4 or paper-final, with any knobs "
        "after it, as in fast,lanes=4.",
    ),
]
EngineName = Annotated[
    str,
    typer.Option(
        "--engine",
        help="rtl (the gateware, simulated), golden (integer NumPy), float, or soc (the whole "
        "device with its firmware, simulated).",
    ),
]
