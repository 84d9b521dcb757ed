"""Known answers for the fractal estimators, and `fallcore analyze`."""

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.signal import fftconvolve, lfilter

from fallcore.base.errors import InputError
from fallcore.data import write_recording
from fallcore.golden.methods.hurst import summation_hurst
from fallcore.learn.analysis import fit_arfima
from fallcore.learn.analysis.survey import measure
from support.commands import run
from support.motion import upright
from support.recordings import wearer


def fractional_noise(hurst, length, count):
    """Exact fractional Gaussian noise, by embedding its covariance in a circulant matrix."""
    lags = np.arange(length + 1.0)
    power = 2 * hurst
    covariance = (abs(lags - 1) ** power - 2 * lags**power + (lags + 1) ** power) / 2
    spectrum = np.fft.hfft(covariance)[: length + 1]
    white = np.random.default_rng(0).normal(size=(count, 2 * length))
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(spectrum))[:, :length]


def arfima(d, ar, ma, seed, length=8192):
    steps = np.arange(1, 2 * length)
    response = np.cumprod([1, *((steps - 1 + d) / steps)])
    noise = fftconvolve(np.random.default_rng(seed).normal(size=2 * length), response)
    return lfilter([1, *ma], [1, *-np.array(ar)], noise)[length : 2 * length]


@pytest.mark.parametrize("hurst", [0.1, 0.3, 0.5, 0.7, 0.9])
def test_signal_summation_recovers_the_hurst_exponent(hurst):
    found = summation_hurst(100 * fractional_noise(hurst, 2**15, 10))
    assert np.abs(found - hurst).mean() < 0.05


@pytest.mark.parametrize(
    ("d", "ar", "ma"),
    [(-0.3, [], []), (0.1, [], [0.5]), (0.35, [-0.5], []), (0.2, [0.6, -0.4], [])],
)
def test_arfima_recovers_d_while_it_chooses_the_order(d, ar, ma):
    fits = [fit_arfima(arfima(d, ar, ma, seed)) for seed in range(4)]
    assert np.mean([abs(fit.d - d) for fit in fits]) < 0.05


def test_arfima_recovers_the_short_memory_too():
    fit = fit_arfima(arfima(0.2, [-0.6], [-0.3], 0), max_order=1)
    assert (fit.d, *fit.ar, *fit.ma) == pytest.approx((0.2, -0.6, -0.3), abs=0.06)


@pytest.mark.parametrize("series", [np.ones(99), np.arange(9), [np.nan] * 99, np.eye(40)])
def test_arfima_refuses_what_it_cannot_fit(series):
    with pytest.raises(InputError, match="ARFIMA needs"):
        fit_arfima(series)


def test_a_random_walk_is_stationary_only_once_differenced():
    walk = 1500 + np.random.default_rng(0).normal(0, 8, 2048).cumsum()
    figures = measure(np.outer(walk, [1, 0, 0]).astype(np.int16))
    p = figures["p_values"]
    assert p["kpss"] < 0.05 < p["adf"]
    assert p["adf_differenced"] < 0.05 < p["kpss_differenced"]
    assert figures["hurst"]["arfima"] == pytest.approx(0.5, abs=0.1)
    assert figures["hurst"]["summation"] == pytest.approx(0.5, abs=0.1)


def test_white_noise_is_stationary_and_far_rougher():
    noise = np.random.default_rng(0).normal([900, 0, 0], 30, (5, 512, 3)).astype(np.int16)
    rows = [measure(samples) for samples in noise]
    adf, kpss = (np.median([row["p_values"][test] for row in rows]) for test in ("adf", "kpss"))
    assert adf < 0.05 < kpss
    for name in ("wavelet", "summation"):
        assert np.mean([row["hurst"][name] for row in rows]) == pytest.approx(-0.5, abs=0.1)


def test_analyze_reports_each_activity_from_different_wearers(capsys, folder, tmp_path):
    picture = tmp_path / "h.png"
    report = run(capsys, "analyze", folder, "--recordings", 2, "--json", "--plot", picture).json
    assert [(a["activity"], a["recordings"]) for a in report["activities"]] == [
        ("D07", 2),
        ("F01", 2),
    ]
    falls = [row for row in report["recordings"] if row["is_fall"]]
    assert len({row["recording"][:4] for row in falls}) == 2
    hurst = np.mean([row["arfima"]["d"] + 0.5 for row in falls])
    assert report["falls"]["arfima"]["fractal_dimension"] == pytest.approx(2 - hurst)
    assert report["paper"]["falls"]["fractal_dimension"] == pytest.approx(1.01)
    assert imread(picture).std() > 0


def own_set(folder, **recordings):
    for name, samples in recordings.items():
        write_recording(folder / f"{name}.csv", samples)
    rows = "".join(f"{name}.csv,ann,no,[b]{name}\n" for name in recordings)
    (folder / "labels.csv").write_text("file,wearer,fall,activity\n" + rows)
    return folder


def test_a_short_or_motionless_recording_spoils_no_other(capsys, tmp_path):
    walk = wearer(0).samples[:2000]
    done = run(capsys, "analyze", own_set(tmp_path, walk=walk, brief=walk[:300], idle=upright(999)))
    assert done.status == 0
    assert "[b]walk" in done.out and "idle" not in done.out
    assert "shorter than 2 s or motionless: 2" in done.err


def test_a_set_with_nothing_to_analyse_is_refused(capsys, tmp_path):
    done = run(capsys, "analyze", own_set(tmp_path, idle=upright(999)))
    assert done.status == 2 and "motionless" in done.errors[0]


def test_a_negative_count_is_refused(capsys, folder):
    done = run(capsys, "analyze", folder, "--recordings", -1)
    assert done.status == 2 and "--recordings" in done.errors[0]
