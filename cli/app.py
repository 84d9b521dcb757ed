"""Gathers the subcommands, and turns errors into one line and an exit status."""

import importlib
import logging
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ..base.errors import InputError, ToolError
from ..base.files import guarding_inputs
from .printing.console import note
from .printing.help import Command

COMMANDS = (
    "demo",
    "detect",
    "features",
    "train",
    "evaluate",
    "analyze",
    "verilog",
    "sweep",
    "firmware",
    "build",
    "flash",
    "doctor",
    "monitor",
)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fallcore {version('fallcore')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """An open FPGA fall detector. It is not a medical device."""


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    # Importing only the command that runs keeps the others' libraries out of its start-up time.
    for name in [name for name in COMMANDS if name in arguments[:1]] or COMMANDS:
        command = getattr(importlib.import_module(f".commands.{name}", __package__), name)
        summary = command.__doc__.partition("\n")[0]
        app.command(name, cls=Command, short_help=summary)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit: 0 on success, 2 for bad input or usage, 1 otherwise."""
    arguments = sys.argv[1:] if arguments is None else arguments
    logger = logging.getLogger("fallcore")
    logger.handlers, logger.propagate = [_Notes()], False
    logger.setLevel(logging.INFO)
    try:
        with guarding_inputs():
            _application(arguments)(arguments, prog_name="fallcore")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Nothing left to flush to.
        sys.exit(1)
    except InputError as error:
        note(f"error: {error}")
        sys.exit(2)
    except ToolError as error:
        print(f"error: {error}", file=sys.stderr)  # May quote several lines of a tool's log.
        sys.exit(1)
    except OSError as error:
        note(f"error: {error}")
        sys.exit(1)
