"""The ensembles' features and integer arithmetic, against floating point and PyWavelets."""

import json
from pathlib import Path

import numpy as np
import pytest
import pywt
from scipy.spatial.transform import Rotation

from fallcore.base.errors import InputError
from fallcore.data import synthetic_wearer
from fallcore.golden.chain import Chain
from fallcore.golden.detector import Detector
from fallcore.golden.methods import arbf, curves, rvfl
from fallcore.golden.methods.gravity_frame import in_frame
from fallcore.golden.methods.hurst import integer_hurst, summation_hurst
from fallcore.golden.model import load_model
from fallcore.golden.windower import Windowing
from support.firmware import hard_windows, outcome
from support.motion import in_chunks, restless, upright

VERSION_1 = Path(__file__).parents[1] / "models-v1"


def test_the_accelerator_gives_each_axis_its_own_wavelet_approximations():
    windows = hard_windows()
    axes = windows.clip(-2048, 2048).transpose(0, 2, 1) / 256
    expected = pywt.wavedec(axes, "db4", "periodization", level=4)[0]
    found = rvfl.axis_features(windows).reshape(-1, 3, 9)[..., :8] / curves.ONE
    np.testing.assert_allclose(found, expected, atol=0.04)  # Of values up to 40.


def test_the_integer_hurst_exponent_follows_the_float_one():
    axes = hard_windows().clip(-2048, 2048)[..., 0]
    np.testing.assert_allclose(integer_hurst(axes) / 1024, summation_hurst(axes), atol=0.01)


def test_a_constant_axis_has_a_hurst_exponent_of_zero():
    still = np.full((1, 128), -256)
    assert integer_hurst(still) == 0
    assert summation_hurst(still) == pytest.approx(0)


@pytest.mark.parametrize("name", rvfl.ACTIVATIONS)
def test_each_integer_activation_follows_its_function(name):
    sums = np.arange(-12_000, 12_000)
    found = rvfl.activate(list(rvfl.ACTIVATIONS).index(name), sums) / curves.ONE
    np.testing.assert_allclose(found, rvfl.ACTIVATIONS[name](sums / curves.ONE), atol=0.004)


def test_the_haar_features_are_three_levels_of_pywavelets_without_the_first_sample():
    windows = np.random.default_rng(0).integers(-900, 900, (5, 100, 3))
    expected = pywt.wavedec(windows - windows[:, :1], "haar", level=3, axis=1)[0] / 8**0.5
    expected = expected.transpose(0, 2, 1).reshape(5, 39)
    np.testing.assert_allclose(arbf.haar_features(windows, exact=False), expected, atol=1e-9)
    np.testing.assert_allclose(arbf.haar_features(windows), expected, atol=0.9)


def test_the_trigger_centres_five_seconds_on_a_peak_over_the_threshold():
    samples = upright(3000).copy()
    samples[995:1005] *= 2
    windows = arbf.Trigger(Windowing(threshold_g=1.9)).push(samples)
    assert (windows.start.tolist(), windows.impact.tolist()) == ([50], [100])
    assert windows.samples.shape == (1, 100, 3)
    assert not len(arbf.Trigger(Windowing(threshold_g=2.1)).push(samples).start)


def test_the_gck_noise_is_nearly_standard_normal():
    noise = arbf.gck_noise(7, 200, 39) / 2**arbf.NOISE_SHIFT
    assert abs(noise.mean()) < 0.03
    assert noise.std() == pytest.approx(1, abs=0.03)
    assert np.mean(np.abs(noise) < 1) == pytest.approx(0.68, abs=0.025)


def test_arbf_decides_alike_in_any_chunks():
    detector, samples = Detector(load_model("arbf")), restless(1, 5000, 30)
    whole = outcome(detector, [samples])
    assert len(whole[0]) > 5
    assert outcome(detector, [samples[:0], *in_chunks(samples, 1)]) == whole


@pytest.mark.parametrize("name", ["rvfl", "arbf"])
def test_a_shipped_ensemble_scores_alike_in_integers_and_floats(name):
    model, wearer = load_model(name), synthetic_wearer()
    exact, [event] = outcome(Detector(model), [wearer.samples])
    real, _ = outcome(Detector(model, Chain(accelerator=None)), [wearer.samples])
    np.testing.assert_allclose(exact, real, atol=5)
    assert event.tick / model.classifier.rate_hz == pytest.approx(wearer.impact_s, abs=0.1)


@pytest.mark.parametrize(("name", "score"), [("rvfl", -104), ("arbf", 221)])
def test_version_1_files_open_and_give_the_scores_they_always_gave(name, score):
    samples = np.repeat([[0, -256, 0], [0, -900, 500], [0, 0, 256]], [800, 20, 800], axis=0)
    [(_, _, found)], _ = outcome(Detector(load_model(VERSION_1 / f"{name}.json")), [samples])
    assert found == score


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("rvfl", "activations", [2, 5, 2]),
        ("rvfl", "shifts", [1, 1]),
        ("rvfl", "output2", [1]),
        ("arbf", "seed", [0]),
        ("arbf", "signals", [16]),
        ("arbf", "sharpness", [1 << 23] * 2),
        ("arbf", "weights3", [[1]]),
    ],
)
def test_a_parameter_that_the_firmware_could_not_run_is_refused_by_name(tmp_path, name, key, value):
    document = json.loads((VERSION_1 / f"{name}.json").read_text())
    document["parameters"][key] = value
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"parameter '{key}'"):
        load_model(tmp_path / "edited.json")


def test_the_gravity_frame_is_the_two_ends_directions_and_the_magnitude():
    window = np.repeat([[0, -256, 0], [0, -300, 400], [0, 0, 256]], [50, 28, 50], axis=0)
    framed = in_frame(window[None], "gravity")[0]
    assert framed[[0, 64, -1]].tolist() == [[256, 0, 256], [300, 400, 500], [0, 256, 256]]


@pytest.mark.parametrize("name", ["rvfl", "arbf"])
def test_a_shipped_ensemble_finds_the_fall_however_the_sensor_is_worn(name):
    detector, samples = Detector(load_model(name)), synthetic_wearer().samples
    [upright] = detector.events(samples)
    for seed in range(4):
        turned = np.rint(Rotation.random(rng=seed).apply(samples * (-1) ** seed)).astype(np.int16)
        [event] = detector.events(turned)
        assert (event.tick, event.score) == (upright.tick, pytest.approx(upright.score, abs=20))
