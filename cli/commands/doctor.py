import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...base.errors import InputError, ToolError, printable
from ...protocol.messages import BAUD
from ..options.common import AsJson
from ..printing.console import note, print_json

if TYPE_CHECKING:
    from ...boards.doctor.check import Check
    from ...golden.model import Model


def doctor(
    port: Annotated[
        str | None, typer.Option(help="Also check the flashed board on this serial port.")
    ] = None,
    baud: Annotated[int, typer.Option(help="The rate that the board was built for.")] = BAUD,
    model: Annotated[
        str | None,
        typer.Option(help="The model that the board should hold, if not a shipped one."),
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Check the simulated SoC in place of a board.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check the installation, and with --port a flashed board."""
    from ...golden.model import load_model
    from ...hdl.soc.config import check_baud

    if port is not None and simulate:
        raise InputError("--simulate stands in for a board; drop it or --port")
    if model and port is None and not simulate:
        raise InputError("--model says what a board should hold; add --port")
    check_baud(baud)
    checks = []
    for check in map(
        _shareable, _checks(port, baud, load_model(model) if model else None, simulate)
    ):
        checks.append(check)
        if not as_json:
            _show(check)
    failed = [check.name for check in checks if check.result == "failed"]
    if as_json:
        print_json({"ok": not failed, "checks": [asdict(check) for check in checks]})
    else:
        print(f"Failed: {', '.join(failed)}." if failed else "Nothing failed.")
    raise typer.Exit(1 if failed else 0)


def _checks(
    port: str | None, baud: int, model: "Model | None", simulate: bool
) -> "Iterator[Check]":
    from ...boards.doctor.check import Check
    from ...boards.doctor.examination import check_board
    from ...boards.doctor.installation import check_installation
    from ...boards.doctor.link import SerialPort
    from ...boards.doctor.simulated import SimulatedBoard
    from ...golden.model import load_model

    yield from check_installation()
    if simulate:
        yield Check("board", "note", "the simulated SoC, and no hardware")
        board = SimulatedBoard(model or load_model())
        yield from check_board(board, model, board)
    elif port is not None:
        try:
            opened = SerialPort(port, baud)
        except ToolError as error:
            yield Check("link", "failed", str(error))
            return
        with closing(opened):
            yield from check_board(opened, model, _Person() if sys.stdin.isatty() else None)


def _shareable(check: "Check") -> "Check":
    """A report goes into public bug reports, so it leaves out the user's name."""
    home = str(Path.home())
    return replace(check, found=check.found.replace(home, "~")) if len(home) > 1 else check


def _show(check: "Check") -> None:
    result = "FAILED" if check.result == "failed" else check.result
    print(f"{result:<8}{check.name:<16}{printable(check.found)}", flush=True)
    if check.advice:
        print(f"{'':<24}{check.advice}", flush=True)


class _Person:
    def press_button(self) -> None:
        note("Hold the board's cancel button for a moment.")

    def allows_alarm(self) -> bool:
        question = "Raise the alarm pin for a second? Whatever is wired to it will act."
        return typer.confirm(question, err=True)

    def saw_alarm(self) -> bool:
        return typer.confirm("Did the buzzer sound, or whatever else is on the pin?", err=True)
