"""Splitting recordings for cross-validation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..data import Trial


def wearer_folds(trials: Sequence[Trial], folds: int, seed: int = 0) -> list[list[str]]:
    """Deal the wearers into folds, so that those who fall, and each age group, spread evenly."""
    fell = {trial.wearer for trial in trials if trial.is_fall}
    strata = defaultdict(list)
    for wearer, age_group in sorted({t.wearer: t.age_group for t in trials}.items()):
        strata[wearer not in fell, age_group].append(wearer)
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
