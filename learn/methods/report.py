"""What a method adds to an evaluation: figures of its own, their text and their picture."""

import os
from collections.abc import Iterable, Sequence
from typing import ClassVar

from rich.console import RenderableType

from ...base.progress import Progress
from ..scoring.metrics import Figures
from ..scoring.outcomes import Outcome


class Report:
    """The usual report, which adds nothing. A method with figures of its own subclasses it."""

    passes: ClassVar[int] = 0
    """How many more times `figures` runs the model over the recordings."""
    by_window: ClassVar[bool] = True
    """False if a decision is not about one window, so that counting windows means nothing."""

    def figures(
        self, outcomes: Sequence[Outcome], exact: bool | None, progress: Progress
    ) -> Figures:
        """More keys for `evaluate --json`. `exact` is None if the engine gave only events."""
        return {}

    def text(self, figures: Figures) -> Iterable[RenderableType]:
        """Lines and tables to print under the usual ones."""
        return ()

    def plot(self, figures: Figures, title: str, path: str | os.PathLike[str]) -> None:
        from ..scoring.plot import plot_evaluation

        plot_evaluation(figures, title, path)
