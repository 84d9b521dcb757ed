"""Ensembles with arbitrary coefficients, for comparing their C with the golden model."""

import numpy as np

from fallcore.golden.events import FALL, EventRule
from fallcore.golden.methods import arbf, rvfl
from fallcore.golden.model import Model
from fallcore.golden.windower import Windowing


def _drawer(extreme):
    random = np.random.default_rng(3)

    def draw(usual, limit, *shape):
        if extreme:
            return random.choice([-limit, limit - 1], shape)
        return random.integers(-usual, usual, shape)

    return draw


def arbitrary_rvfl(extreme=False, frame="sensor"):
    """A member with each activation; if `extreme`, at the limits of what a model file allows."""
    draw, neurons = _drawer(extreme), rvfl.MAX_NEURONS if extreme else 9
    parameters = {
        "centre": draw(900, 1 << 15, 27) >> np.arange(27) % 9,
        "gain": draw(900, 1 << 15, 27),
        "activations": [0, 1, 2, 3, 4, 2],
        "shifts": [18 if extreme else 10] * 5 + [0],
    }
    for n, inputs in enumerate([27] * 5 + [5]):
        parameters[f"weights{n}"] = draw(128, 128, neurons, inputs)
        parameters[f"bias{n}"] = draw(1024, 1 << 15, neurons)
        parameters[f"output{n}"] = draw(9000, 1 << 15, inputs + neurons + 1)
    return Model(
        rvfl.RvflStack(rvfl.FEATURES[frame], parameters), (EventRule(FALL, 0, 160),), Windowing()
    )


def arbitrary_arbf(extreme=False, signals=5, frame="sensor"):
    draw, units = _drawer(extreme), arbf.MAX_WIDTH if extreme else 7
    parameters = {
        "level": [300],
        "seed": [2**31 - 1],
        "signals": [signals],
        "centroids": draw(60, 128, units, 39),
        "deviations": draw(64, 64, units, 39) + 64,
        "sharpness": np.resize([1, arbf.MAX_SHARPNESS] if extreme else [3, 20, 200], units),
    }
    for n, shape in enumerate([(units, 39), (1, units), (units, units), (1, units)]):
        parameters[f"weights{n}"] = draw(128, 128, *shape)
        parameters[f"shifts{n}"] = np.resize([0, 8, 20] if extreme else [6, 8], shape[0])
        parameters[f"bias{n}"] = draw(999, 999 if n % 2 else arbf.BIAS_LIMIT, shape[0]) >> n * 7
    return Model(arbf.ArbfVote(arbf.FEATURES[frame], parameters), (EventRule(FALL, 0, 100),), None)
