from unittest.mock import Mock

import numpy as np
import pytest

from fallcore.data import ReadOptions, read_recording, synthetic_wearer
from fallcore.monitor.link.recorder import Recorder
from fallcore.protocol.messages import Fault, Kind, Samples, State


def frames(samples, first=0):
    for at in range(0, len(samples), 8):
        part = samples[at : at + 8]
        values = tuple(part.ravel().tolist())
        yield Samples((first + at) % 2**32, part.shape[1], len(part), values)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "raw.csv"


@pytest.fixture
def recorder(path, stack):
    stack.callback((recorder := Recorder(path)).close)
    return recorder


@pytest.fixture(scope="module")
def wearer():
    return synthetic_wearer()


@pytest.mark.parametrize("axes", [3, 6])
def test_a_record_reads_back_bit_for_bit_without_being_closed(recorder, path, wearer, axes):
    samples = np.hstack([wearer.samples, wearer.gyroscope])[:, :axes]
    for frame in frames(samples, first=2**32 - 100):
        recorder.write(frame)
    assert path.read_text().startswith("time_s,x_g,y_g,z_g")
    recording = read_recording(path, ReadOptions(gyroscope=axes == 6))
    assert np.array_equal(recording.samples, wearer.samples)
    assert axes == 3 or np.array_equal(recording.gyroscope, wearer.gyroscope)


def test_losses_restarts_and_an_absent_sensor_show_as_gaps(monitor, device, recorder, path, wearer):
    running = monitor(recorder=recorder)

    def stream(first):
        running.run(2)
        assert device.state & State.STREAMING
        for frame in frames(wearer.samples[:1000], first):
            device.send(frame)
        running.run(1)

    stream(0)
    stream(2000)
    device.restart()
    stream(0)
    device.happen(Kind.FAULT, fault=Fault.SENSOR_ABSENT, sample=1000)
    stream(1000)
    segments = read_recording(path).segments
    assert [len(segment.samples) for segment in segments] == [1000] * 4
    assert segments[1].start_s == 10


def test_an_earlier_record_is_kept(path):
    for text in ("first", "second"):
        path.write_text(text)
        Recorder(path).close()
    assert [path.with_stem(f"raw.{n}").read_text() for n in (1, 2)] == ["first", "second"]


def test_a_full_disk_ends_the_record_at_a_whole_row(recorder, path, wearer):
    file = recorder._file
    recorder._file = Mock(wraps=file, write=lambda rows: file.write(rows[: 100_001 - file.tell()]))
    for frame in frames(wearer.samples):
        recorder.write(frame)
    kept = read_recording(path).samples
    assert 1000 < len(kept) < len(wearer.samples)
    assert path.read_text().endswith("\n")
    assert np.array_equal(kept, wearer.samples[: len(kept)])
