"""Small pre-impact networks with random weights, and six-axis samples to run them on."""

from functools import cache

import numpy as np

from fallcore.data import synthetic_wearer
from fallcore.golden.events import FALL, PRE_FALL, EventRule
from fallcore.golden.methods.pre_impact import CHOICES, FEATURES, SIZES, Ensemble
from fallcore.golden.model import Model

SMALL = {"depth": 3, "width": 5, "layers": 2, "units": 3}
NEVER = 1 << 20


def random_network(seed=0, *, extreme=False, frame="sensor", **settings):
    """With `extreme`, every weight is as large as a model file may make it."""
    rng, settings = np.random.default_rng(seed), SMALL | settings

    class Filled(Ensemble):
        def take(self, name, dtype, shape, limits=None):
            if "_weights" in name:
                weights = rng.integers(-128, 128, shape)
                self._offered[name] = np.full(shape, -128) if extreme else weights
            elif "_shifts" in name:
                self._offered[name] = rng.integers(*((0, 16) if extreme else (6, 9)), shape)
            elif "_bias" in name:
                reach = 32768 if extreme else 500
                self._offered[name] = rng.integers(-reach, reach, shape)
            return super().take(name, dtype, shape, limits)

    chosen = [options.index(settings.get(name, options[0])) for name, options in CHOICES.items()]
    shape = {"sizes": [settings[name] for name in SIZES], "choices": chosen}
    return Ensemble(FEATURES[frame], Filled(FEATURES[frame], shape).parameters)


def model_of(network, fall=NEVER, warning=NEVER, hold_off=300):
    rules = (EventRule(FALL, fall, 1000), EventRule(PRE_FALL, warning, hold_off))
    return Model(network, rules, None)


@cache
def falling(before=400, after=400):
    """The synthetic wearer's six axes, with the impact at the index `before`."""
    wearer = synthetic_wearer(1)
    impact = round(wearer.impact_s * 200)
    return np.hstack([wearer.samples, wearer.gyroscope])[impact - before : impact + after]


def wild(count, seed=0):
    """Every value that 16 bits can hold."""
    samples = np.random.default_rng(seed).integers(-32768, 32768, (count, 6)).astype(np.int16)
    samples[count // 2 :][:24], samples[count // 2 :][24:48] = -32768, 32767
    return samples
