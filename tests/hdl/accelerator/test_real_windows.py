"""Every window, sliding or launched by an impact, of the real recordings."""

import numpy as np
import pytest

from fallcore.data import load_dataset
from fallcore.golden import FORMATS, float_features, integer_features
from fallcore.golden.windower import SLIDING, Windowing, recording_windows
from fallcore.sim import CompiledAccelerator


@pytest.fixture(scope="module", params=["sisfall", "urfd"])
def trials(request, real_data):
    return load_dataset(real_data / request.param)


def test_the_gateware_equals_the_integer_model(trials):
    windows = np.concatenate(
        [recording_windows(t.samples, w).samples for t in trials for w in (SLIDING, Windowing())]
    )
    assert len(windows) > len(trials) > 0
    words = CompiledAccelerator().features(windows)
    np.testing.assert_array_equal(words, integer_features(windows))


def test_the_integer_model_is_close_to_float_even_when_the_wearer_lies_still(trials):
    batches = [(recording_windows(t.samples, SLIDING), t.duration_s) for t in trials]
    windows = np.concatenate([b.samples[(b.start + 128) / 32 <= end] for b, end in batches])
    exact = float_features(windows)
    errors = abs(integer_features(windows) * FORMATS.scales - exact)
    variance = exact[:, [FORMATS.names.index("variance")]]
    bounds = {"fd": 0.02, "a4": 0.01, "mean": 0.001, "variance": 0.005 * variance + 0.0001}
    within = np.hstack(
        [
            errors[:, [n.startswith(g) for n in FORMATS.names]] <= bound
            for g, bound in bounds.items()
        ]
    ).all(axis=1)
    stillest = variance[:, 0] <= np.quantile(variance, 0.15)
    assert within.mean() >= 0.99
    assert within[stillest].mean() >= 0.99
