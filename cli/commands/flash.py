import shlex
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import ToolError
from ...protocol.messages import BAUD
from ..options.common import AsJson, ModelName
from ..printing.console import note, print_json
from .build import Baud, BoardName, NoCpu


def flash(
    board: BoardName,
    model: ModelName = "default",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Keep the bitstream here, and not in the cache."),
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Print the programmer's command. Build and run nothing."),
    ] = False,
    as_json: AsJson = False,
    baud: Baud = BAUD,
    no_cpu: NoCpu = False,
) -> None:
    """Build a board's bitstream and write it to the board's flash."""
    from ...base.cache import cache_folder
    from ...boards.bitstream.assembly import bitstream_name, build_bitstream
    from ...boards.bitstream.programming import missing_programmer, program, programming_command
    from ...boards.catalogue import find_board
    from ...golden.model import load_model

    target, loaded = find_board(board).at_baud(baud), load_model(model)
    name = f"{target.name}-{loaded.fingerprint:08x}-{'no-cpu' if no_cpu else baud}"
    folder = output or cache_folder("bitstreams") / name
    bitstream = folder / bitstream_name(target)
    command = programming_command(target, bitstream)
    problem = missing_programmer(target)
    if dry_run:
        note(f"would build {bitstream.name} with the {loaded.method} model, and run this")
        if problem:
            note(problem)
    elif problem:
        raise ToolError(problem)
    else:
        build_bitstream(target, loaded, folder, cpu=not no_cpu)
        program(target, bitstream)

    if as_json:
        print_json({"board": target.name, "command": command, "flashed": not dry_run})
    elif dry_run:
        print(shlex.join(command))
    elif no_cpu:
        print(f"The {target.name} is flashed. Its green LED blinks while the sensor works.")
    else:
        port = "--port PORT" if baud == BAUD else f"--port PORT --baud {baud}"
        print(f"The {target.name} is flashed. Check it with: fallcore doctor {port}")
        print(f"Then listen to it with: fallcore monitor {port}")
