import numpy as np
import pytest

from fallcore.golden.conversion import UNCONVERTED, Conversion

RATES = [25, 50, 62.5, 100, 104, 199.99, 208, 416, 833, 1000]


def tone(hertz, rate, count, size):
    return np.sin(2 * np.pi * hertz * np.arange(count) / rate)[:, None] * [size, -size, 0]


@pytest.mark.parametrize("rate", RATES)
def test_a_movement_keeps_its_size_and_its_time(rate):
    conversion = Conversion(rate_hz=rate, counts_per_g=1000)
    out = conversion.convert(tone(5, rate, round(10 * rate), 2000).round())
    assert 0 <= 2000 - len(out) <= 32
    assert np.abs(out - tone(5, 200, len(out), 512))[40:].max() < 5


@pytest.mark.parametrize("rate", RATES)
def test_gravity_has_no_ripple_and_a_gyroscope_is_not_scaled(rate):
    out = Conversion(rate_hz=rate, counts_per_g=2048).convert([[0, -2048, 1024, 7, -8, 900]] * 200)
    assert np.unique(out, axis=0).tolist() == [[0, -256, 128, 7, -8, 900]]


def test_vibration_above_100_hz_does_not_fold_down():
    out = Conversion(rate_hz=1000).convert(tone(195, 1000, 2000, 2560).round())
    assert np.abs(out[10:]).max() < 2560 / 200


def test_the_librarys_own_rate_and_scale_pass_unchanged():
    readings = np.random.default_rng(0).integers(-32768, 32768, (50, 3))
    assert UNCONVERTED.changes_nothing
    np.testing.assert_array_equal(UNCONVERTED.convert(readings), readings)
