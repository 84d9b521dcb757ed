from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fallcore.base.errors import InputError
from fallcore.data import synthetic_wearer
from fallcore.golden.features import integer_features
from fallcore.golden.methods import motion
from fallcore.golden.model import load_model
from fallcore.golden.windower import SLIDING, recording_windows
from support.windows import extremes

WINDOWS = recording_windows(synthetic_wearer(0).samples, SLIDING).samples


def features(windows):
    return motion.motion_features(integer_features(windows), windows)


def test_a_free_fall_of_half_a_second_and_a_blow_from_the_side():
    window = np.zeros((1, 128, 3), dtype=np.int16)
    window[0, :48, 2] = window[0, 64:, 0] = 256
    window[0, 64, 0] = 4 * 256
    found = dict(zip(motion.NAMES, features(window)[0] / 1024, strict=True))
    expected = {"lowest_speed": (31 / 32) ** 16 - 1, "highest_speed": 0, "log_largest": 2}
    expected |= {"log_spread0": -10, "log_spread4": np.log2(9 * 15 / 256 + 2**-10)}
    expected |= {"impact_turn0": 2**0.5, "impact_turn7": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.006)
    assert -0.2 < found["lowest_height"] < -0.1


def test_integers_follow_floating_point():
    assert np.abs(features(WINDOWS) / 1024 - motion.float_motion_features(WINDOWS)).max() < 0.02


def test_no_feature_depends_on_the_mounting():
    turned = WINDOWS @ Rotation.random(rng=np.random.default_rng(0)).as_matrix()
    assert np.allclose(*map(motion.float_motion_features, (WINDOWS, turned)))


def test_every_feature_fits_16_bits():
    assert np.abs(features(extremes())).max() < 2**15


def test_a_model_that_needs_the_samples_says_so():
    classifier = load_model(Path(__file__).parent / "default-motion.json").classifier
    with pytest.raises(InputError, match="samples as well as its words"):
        classifier.scores(integer_features(WINDOWS))
