import math

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from fallcore.golden import FORMATS, Formats, InputError, float_features, integer_features
from fallcore.golden.arithmetic import isqrt, log2
from fallcore.golden.features import magnitude, wavelet_level
from support import windows as synthetic

OTHER_FORMATS = [
    Formats(wavelet="haar", levels=6, magnitude_fraction=6, detail_fraction=8, tap_fraction=17),
    Formats(wavelet="sym8", levels=3),
    Formats(wavelet="db3", levels=1, magnitude_fraction=0, detail_fraction=0, tap_fraction=8),
    Formats(wavelet="coif1", levels=5),
]


def by_name(rows, formats=FORMATS):
    return dict(zip(formats.names, np.transpose(rows), strict=True))


def test_the_reference_follows_the_papers_formulas():
    window = synthetic.noise(1, 700)
    size = np.array([math.hypot(*sample) / 256 for sample in window.tolist()])
    a4, *details = pywt.wavedec(size - size.mean(), "db4", "periodization", level=4)
    got = by_name(float_features([window])[0])
    assert [got[f"a4_{k}"] for k in range(8)] == pytest.approx(a4)
    assert (got["mean"], got["variance"]) == pytest.approx((size.mean(), size.var(ddof=1)))
    for level, detail in enumerate(reversed(details), start=1):
        beta = math.log2(size.var(ddof=1) / detail.var(ddof=1)) / level
        assert got[f"fd{level}"] == pytest.approx(2 - (beta - 1) / 2)
    assert got["sum_y3"] == pytest.approx(window[48:64, 1].sum() / 256)
    assert (got["largest"], got["smallest"]) == pytest.approx((size.max(), size.min()))
    assert got["tail_variance"] == pytest.approx(size[96:].var(ddof=1))


@pytest.mark.parametrize("formats", [FORMATS, *OTHER_FORMATS[:2], OTHER_FORMATS[3]], ids=str)
def test_integers_stay_close_to_float(formats):
    windows = synthetic.noise(2, 400, count=200)
    exact = by_name(float_features(windows, formats), formats)
    for name, got in by_name(integer_features(windows, formats) * formats.scales, formats).items():
        bound = 0.02 if name.startswith("fd") else 0.002
        assert np.quantile(abs(got - exact[name]), 0.99) < bound, name


@given(synthetic.samples)
def test_a_constant_window_has_no_variance_and_dimensions_of_two_and_a_half(sample):
    window = [synthetic.constant(sample)]
    for rows in (float_features(window), integer_features(window) * FORMATS.scales):
        got = by_name(rows[0])
        assert [got[f"fd{level}"] for level in (1, 2, 3, 4)] == [2.5] * 4
        assert [got["variance"], got["a4_0"]] == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize("wavelet", ["db4", "haar", "db7", "sym5", "coif2"])
@pytest.mark.parametrize("bits", range(8, 18))
def test_gravity_passes_the_low_filter_whole_and_the_high_filter_not_at_all(wavelet, bits):
    formats = Formats(wavelet=wavelet, tap_fraction=bits)
    assert (sum(formats.low_pass), sum(formats.high_pass)) == (1 << bits, 0)


@pytest.mark.parametrize("formats", [FORMATS, *OTHER_FORMATS], ids=str)
def test_the_worst_windows_fill_the_ranges_and_never_leave_them(formats):
    windows = synthetic.extremes(formats)
    values = magnitude(windows, formats) - formats.offset
    details = []
    for _ in range(formats.levels):
        values, detail = wavelet_level(values, formats)
        details.append(detail.ravel())
        assert (
            formats.approximation.low <= values.min() <= values.max() <= formats.approximation.high
        )
    details = np.concatenate(details)
    assert formats.detail.low <= details.min() < 0.99 * formats.detail.low
    assert formats.detail.high >= details.max() > 0.99 * formats.detail.high
    for word, column in zip(formats.words, integer_features(windows, formats).T, strict=True):
        assert word.range.low <= column.min() <= column.max() <= word.range.high, word.name
        assert word.range.bits <= 32


@given(st.integers(1, 2**26 - 1), st.integers(-1, 1))
def test_the_root_is_exact_around_perfect_squares(root, beside):
    assert isqrt(root * root + beside) == math.isqrt(root * root + beside)


@given(st.integers(1, 2**53 - 1))
def test_the_logarithm_is_within_its_stated_error(value):
    assert abs(log2(value) / 1024 - math.log2(value)) <= 0.0033


@pytest.mark.parametrize(
    ("windows", "cause"),
    [
        (np.zeros((128, 3), int), "shape"),
        (np.zeros((1, 128, 3)), "integers"),
        (np.full((1, 128, 3), 40000), "16 signed bits"),
    ],
)
def test_windows_that_the_port_cannot_carry_are_refused(windows, cause):
    with pytest.raises(InputError, match=cause):
        integer_features(windows)


def test_no_windows_give_no_rows():
    assert integer_features(np.zeros((0, 128, 3), int)).shape == (0, len(FORMATS.words))
