"""`fallcore verilog`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options.common import AsJson, DesignName
from ..printing.console import print_json


def verilog(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write into.")],
    design: DesignName = "fast",
    as_json: AsJson = False,
) -> None:
    """Export the accelerator as Verilog with AXI4-Stream ports.

    With it come its word list, a C header, a FuseSoC core file and a self-checking testbench.
    """
    from ...boards.export import export_core
    from ...hdl.design import Design

    chosen = Design.parse(design)
    paths = export_core(chosen, output)
    if as_json:
        print_json({"design": str(chosen), "files": [str(path) for path in paths]})
    else:
        print(*paths, sep="\n")
