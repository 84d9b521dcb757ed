"""How a long job tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[float, float], None]
"""Called with the work done so far, and the whole."""


def quiet(done: float, total: float) -> None:
    """The progress report of a caller who wants none."""
