import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fallcore.data import synthetic_wearer
from fallcore.data.stream import to_counts
from fallcore.golden.detector import Detector
from fallcore.golden.features import integer_features
from fallcore.golden.formats import FORMATS
from fallcore.golden.methods import default, fractal_lda, posture
from fallcore.golden.model import load_model
from fallcore.golden.reference import float_features
from fallcore.golden.windower import SLIDING, recording_windows

WEARER = synthetic_wearer(0)
WINDOWS = recording_windows(WEARER.samples, SLIDING).samples


def extreme_words(count=2000):
    """Every word at one end of its range, or zero."""
    choices = np.array([[word.range.low, 0, word.range.high] for word in FORMATS.words])
    picks = np.random.default_rng(0).integers(3, size=(count, len(choices)))
    return choices[np.arange(len(choices)), picks].astype(np.int32)


def test_posture_features_of_a_quarter_turn():
    window = np.zeros((1, 128, 3), dtype=np.int16)
    window[0, :64, 2] = window[0, 64:, 0] = 256
    row = posture.derived_features(integer_features(window))[0] / 2**posture.FRACTION
    found = dict(zip(posture.NAMES, row, strict=True))
    expected = {"turn0_3": 0, "turn0_7": 2**0.5, "step2": 0, "step3": 2**0.5, "before0": 1}
    expected |= {"before7": 0, "after0": 0, "after7": 1, "largest": 1, "log_variance": -12}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.004)


def test_derived_features_follow_floating_point():
    integer = posture.derived_features(integer_features(WINDOWS)) / 2**posture.FRACTION
    real = posture.float_derived_features(float_features(WINDOWS))
    assert np.abs(integer - real).max() < 0.02


def test_no_derived_feature_depends_on_the_mounting():
    features = float_features(WINDOWS)
    turned = features.copy()
    rotation = Rotation.random(rng=np.random.default_rng(0))
    turned[:, :24] = rotation.apply(features[:, :24].reshape(-1, 3)).reshape(-1, 24)
    assert np.allclose(*map(posture.float_derived_features, (features, turned)))


def test_the_largest_network_cannot_overflow_32_bits():
    """The same steps in Python's unbounded integers give the same scores."""
    width, inputs = default.MAX_WIDTH, len(posture.NAMES)
    words = extreme_words(60)
    for weight, gain in itertools.product((-128, 127), (-32768, 32767)):
        network = default.Network(
            posture.NAMES,
            {
                "centre": [-32768] * inputs,
                "gain": [gain] * inputs,
                "shifts": [0, 0],
                "weights0": np.full((width, inputs), 127),
                "bias0": [32767] * width,
                "weights1": np.full((1, width), weight),
                "bias1": [-32768],
            },
        )
        offsets = (posture.derived_features(words).astype(object) + 32768).clip(-32767, 32767)
        standard = (offsets * gain >> 12).clip(-2047, 2047)
        hidden = (standard.sum(axis=1) * 127 + 32767).clip(0, 32767)
        assert network.scores(words).tolist() == (hidden * weight * width - 32768).tolist()


def test_no_lda_weights_can_overflow_64_bits_and_the_score_saturates():
    reach = sum(max(map(abs, FORMATS.words[column].range)) for column in fractal_lda.COLUMNS)
    assert reach * 2**31 < 2**63
    lda = fractal_lda.FractalLda(fractal_lda.FEATURES, {"weights": [2**31 - 1] * 14, "bias": [0]})
    scores = lda.scores(extreme_words())
    assert (scores.min(), scores.max()) == (-(2**31), 2**31 - 1)


@pytest.mark.parametrize("name", ["default", "fractal-lda"])
def test_integer_scores_follow_floating_point(name):
    classifier = load_model(name).classifier
    integer = classifier.scores(integer_features(WINDOWS), WINDOWS) / 256
    assert np.abs(integer - classifier.float_scores(float_features(WINDOWS), WINDOWS)).max() < 0.2


@pytest.mark.parametrize(
    ("before_s", "after_s"), [(20, 6), (0.9, 6), (20, 0.6), (1, 1)], ids=lambda s: f"{s}s"
)
def test_default_finds_a_synthetic_fall_once_at_any_place_and_mounting(before_s, after_s):
    start, end = (round((WEARER.impact_s + s) * 200) for s in (-before_s, after_s))
    for rotation in Rotation.random(3, rng=np.random.default_rng(0)):
        samples = to_counts(WEARER.samples[start:end] @ rotation.as_matrix())
        [event] = Detector(load_model()).events(samples)
        assert event.tick / 32 == pytest.approx(before_s, abs=0.1)


def test_default_leaves_a_synthetic_day_alone():
    for seed in range(3):
        assert not Detector(load_model()).events(synthetic_wearer(seed, fall=False).samples)
