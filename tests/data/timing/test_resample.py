import numpy as np
import pytest

from fallcore.data import read_recording, write_recording
from fallcore.data.timing.resample import Resampler
from support.recordings import wearer


def resample(signal, rate, piece=10**9, seconds=2):
    time = np.arange(seconds * rate + 1) / rate
    values, resampler = signal(time)[:, None], Resampler(rate)
    parts = [
        resampler.push(time[n : n + piece], values[n : n + piece])
        for n in range(0, len(time), piece)
    ]
    return np.concatenate([made for _, made in [*parts, resampler.finish()]])[:, 0]


def impact(time):
    return 1 + 5 * np.exp(-0.5 * ((time - 1) / 0.015) ** 2)


@pytest.mark.parametrize("rate", [20, 50, 119, 200, 256, 400, 1000, 6400])
def test_an_impact_keeps_its_time_and_its_height(rate):
    made = resample(impact, rate)
    assert len(made) == 401
    assert made.argmax() == 200
    assert made.max() == pytest.approx(6, rel=0.01)
    assert made.min() == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("rate", "hertz"), [(400, 190), (1000, 205), (1000, 395), (6400, 1605)])
def test_vibration_does_not_fold_down(rate, hertz):
    made = resample(lambda time: np.sin(2 * np.pi * hertz * time), rate)
    assert np.abs(made[10:-10]).max() < 0.01


@pytest.mark.parametrize("rate", [20, 119, 256, 1000])
@pytest.mark.parametrize("piece", [1, 7, 100])
def test_the_size_of_the_pieces_changes_nothing(rate, piece):
    assert resample(impact, rate, piece) == pytest.approx(resample(impact, rate), abs=1e-9)


def test_a_written_stream_reads_back_bit_for_bit(tmp_path):
    write_recording(tmp_path / "stream.csv", wearer(0).samples)
    recording = read_recording(tmp_path / "stream.csv")
    assert np.array_equal(recording.samples, wearer(0).samples)
    assert (recording.rate_hz, recording.duration_s) == (200, wearer(0).duration_s)
