"""Results go to stdout; notes, errors and progress go to stderr."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress, TimeElapsedColumn

from ...base.errors import printable


def stdout() -> Console:
    """A console for tables. Users' text is never read as markup, and a pipe gets whole lines."""
    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, emoji=False, highlight=False, width=width)


def note(message: object) -> None:
    """Say one line on stderr."""
    print(printable(message), file=sys.stderr)


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


@contextmanager
def progress(description: str) -> Iterator[Callable[[float, float], None]]:
    """Yield `report(done, total)`: a bar on a terminal, else a line per quarter of long work."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[1:], TimeElapsedColumn())
    with Progress(
        "{task.fields[label]}",
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=None, label=escape(description))
        said = 0

        def report(done: float, total: float) -> None:
            nonlocal said
            bar.update(task, completed=done, total=total)
            quarter = int(4 * done / total) if total else 0
            if not console.is_terminal and quarter > said and (bar.tasks[0].elapsed or 0) > 2:
                said = quarter
                note(f"{description}: {done / total:.0%}")

        yield report
