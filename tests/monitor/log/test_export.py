from random import Random

import numpy as np
import pytest

from fallcore.data import load_dataset, synthetic_wearer
from fallcore.golden.model import load_model
from support import commands
from support.fake_device import garbler


@pytest.fixture(scope="module")
def around_fall():
    """Synthetic."""
    wearer = synthetic_wearer()
    impact = round(wearer.impact_s * 200)
    return wearer.samples[impact - 800 : impact + 480 : 2]


@pytest.fixture
def marked(monitor, device, around_fall):
    """A running monitor's log, with five falls, of which the last has no signal."""
    running = monitor(name="=Room 4, east", answerable=True)
    for number, answer in enumerate(["real", "false", "acknowledge", "false", "real"]):
        device.signal = around_fall if number < 4 else None
        device.happen(sample=100)
        running.run(2)
        running.alerting.escalation.answer(device.acknowledged[-1], answer, "")
    return running.log.path


def test_a_falls_signal_arrives_whole_over_a_bad_line(monitor, device, around_fall):
    device.garble, device.signal = garbler(Random(0), 0.1), around_fall
    device.happen(sample=100)
    running = monitor()
    running.run(10)
    signal = running.log.falls.signal(device.acknowledged[0])
    assert np.array_equal(signal.samples, around_fall)
    assert (signal.rate_hz, signal.impact_s) == (100, pytest.approx(4, abs=0.005))


def test_marked_alerts_export_as_a_data_set(command, marked, tmp_path):
    done = command("--export", tmp_path / "set", "--log", marked, "--json")
    assert [done.json[key] for key in ("falls", "false_alarms", "without_signal")] == [1, 2, 1]
    trials = load_dataset(tmp_path / "set").trials
    assert sorted(trial.is_fall for trial in trials) == [False, False, True]
    assert {trial.wearer for trial in trials} == {"'=Room 4, east"}
    (fall,) = [trial for trial in trials if trial.is_fall]
    assert fall.impact_s == pytest.approx(4, abs=0.01)


def test_train_adapts_a_model_to_the_export(command, marked, tmp_path, capsys):
    command("--export", tmp_path / "set", "--log", marked)
    options = ["--start-from", "default", "-o", tmp_path / "ours.json"]
    assert commands.run(capsys, "train", tmp_path / "set", *options).status == 0
    assert load_model(str(tmp_path / "ours.json")).classifier.channels == 3


def test_an_export_replaces_nothing(command, marked, tmp_path):
    before = sorted(tmp_path.iterdir())
    status, _, err = command("--export", tmp_path, "--log", marked)
    assert status == 2
    assert "a new or empty folder" in err
    assert sorted(tmp_path.iterdir()) == before


def test_a_log_with_no_marks_gives_no_folder(command, monitor, tmp_path):
    status, _, err = command("--export", tmp_path / "set", "--log", monitor().log.path)
    assert status == 2
    assert "is marked" in err
    assert not (tmp_path / "set").exists()
