"""Every public data set by name, and the layouts of their files.

A set's module has its `NAME`, and `entries`, which finds its recordings among a folder's files.
If its files do not name their columns, it also gives their layout, for one that is read alone.
"""

from collections.abc import Callable

from ..files.folders import File
from ..options import ReadOptions
from ..tables.layout import Layout
from ..text.dialect import Dialect
from . import daphnet, dsads, fallalld, hapt, sisfall, umafall, urfall
from .base import Entry

_SETS = (sisfall, fallalld, hapt, dsads, daphnet, urfall, umafall)

PUBLIC_SETS: dict[str, Callable[[list[File]], list[Entry]]] = {s.NAME: s.entries for s in _SETS}


def published_layout(head: bytes, options: ReadOptions) -> Layout | None:
    """The layout of a file whose content shows its set, whatever it is called."""
    if options.columns:
        return None
    return sisfall.layout_of_content(head, options) or umafall.layout_of_content(head, options)


def named_layout(name: str, dialect: Dialect, options: ReadOptions) -> Layout | None:
    """The layout of a file that has a set's name for it, and that set's number of columns."""
    if options.columns:
        return None
    layouts = (s.layout(name, dialect, options) for s in (sisfall, fallalld, hapt, daphnet))
    return next(filter(None, layouts), None)


def activity_title(dataset: str, activity: str) -> str:
    """An activity's code with its meaning, if the set's module lists its `ACTIVITIES`."""
    meanings = next((getattr(s, "ACTIVITIES", {}) for s in _SETS if dataset == s.NAME), {})
    return f"{activity} {meanings[activity]}" if activity in meanings else activity
