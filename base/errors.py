"""The errors that reach users as one line, never as a traceback."""

import importlib.util


class InputError(ValueError):
    """A file or an option is wrong. The message names the cause and the cure. Exit status 2."""


class ToolError(RuntimeError):
    """A compiler, a synthesiser or another tool is missing or has failed. Exit status 1."""


def printable(text: object) -> str:
    """One line in which control characters, as in a file's name, are shown and not obeyed."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def require_extra(module: str, extra: str) -> None:
    """Stop with the line that installs `extra`, unless its top-level `module` is there."""
    if importlib.util.find_spec(module) is None:
        raise ToolError(
            f"this needs the '{extra}' extra ({module} is missing); "
            f"in the fallcore checkout run: pip install '.[{extra}]'"
        )
