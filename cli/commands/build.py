from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...protocol.messages import BAUD
from ..options.common import AsJson, ModelName
from ..printing.console import note, print_json

BoardName = Annotated[
    str, typer.Option("--board", help="icebreaker, upduino-v3, ulx3s-25f or ulx3s-85f.")
]
Baud = Annotated[
    int,
    typer.Option(
        help="The serial port's rate: 115200, 230400, 460800, 500000, 921600 or 1000000. "
        "Give monitor and doctor the same."
    ),
]
NoCpu = Annotated[
    bool,
    typer.Option(
        "--no-cpu",
        help="Only the sensor, the detector core, the alarm pin, the LEDs and the button. "
        "There is no serial port.",
    ),
]


def build(
    board: BoardName,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    model: ModelName = "default",
    as_json: AsJson = False,
    baud: Baud = BAUD,
    no_cpu: NoCpu = False,
) -> None:
    """Make a board's bitstream, with a model in it, and report.json."""
    from ...boards.bitstream.assembly import build_bitstream
    from ...boards.catalogue import find_board
    from ...golden.model import load_model

    target = find_board(board).at_baud(baud)
    report = build_bitstream(target, load_model(model), output, cpu=not no_cpu)
    note(f"wrote {report.bitstream} and report.json in {output}")
    if as_json:
        print_json(asdict(report))
        return
    print(f"{report.board} ({report.device}): design {report.design}, model {report.method}")
    print(f"{'clock':<12}{report.clock_mhz:>7g} MHz, and timing allows {report.max_clock_mhz:.1f}")
    for name, amount in report.utilisation.items():
        print(f"{name:<12}{amount['used']:>7,} of {amount['available']:,}")
