"""The `fallcore` command. Each subcommand is the module of its name."""

from .app import main

__all__ = ["main"]
