"""Splitting recordings for cross-validation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..data import Trial

FOLDS = 5
EACH_SET = "set"


def wearer_folds(trials: Sequence[Trial], folds: int, seed: int = 0) -> list[list[str]]:
    """Deal the wearers into folds, so that those who fall, each set and each age spread evenly."""
    fell = {trial.wearer for trial in trials if trial.is_fall}
    strata = defaultdict(list)
    for wearer, group in sorted({t.wearer: (t.set, t.age_group) for t in trials}.items()):
        strata[wearer not in fell, group].append(wearer)
    rng = np.random.default_rng(seed)
    deck = [str(wearer) for key in sorted(strata) for wearer in rng.permutation(strata[key])]
    if len(fell) < 2:
        raise InputError(
            f"cross-validation by wearer needs falls by at least two wearers, not {len(fell)}; "
            "add wearers, or score a trained model with --model"
        )
    if not 2 <= folds <= len(deck):
        raise InputError(f"--folds must be from 2 to {len(deck)}, the wearers; not {folds}")
    return [sorted(deck[fold::folds]) for fold in range(folds)]


def set_folds(trials: Sequence[Trial], name: str = EACH_SET) -> list[list[str]]:
    """A fold for each data set, or for the one with this name, holding all its wearers."""
    wearers: dict[str, set[str]] = defaultdict(set)
    for trial in trials:
        wearers[trial.set].add(trial.wearer)
    if len(wearers) < 2:
        raise InputError("leaving a set out needs two data sets or more; name another")
    chosen = [each for each in wearers if _plain(name) == _plain(each)]
    chosen = list(wearers) if name.lower() == EACH_SET else chosen
    if not chosen:
        raise InputError(
            f"--leave-out takes {EACH_SET}, for each set in turn, or one of {', '.join(wearers)}; "
            f"not {name[:40]!r}"
        )
    for each in chosen:
        if not any(trial.is_fall and trial.set != each for trial in trials):
            raise InputError(f"without {each} there is no fall to learn from; add a set with falls")
    return [sorted(wearers[each]) for each in chosen]


def _plain(name: str) -> str:
    """A set's name, or the last part of its path, as people vary it."""
    return "".join(filter(str.isalnum, name.rstrip("/").rpartition("/")[2].casefold()))
