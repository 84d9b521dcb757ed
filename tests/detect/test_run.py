"""`fallcore.detect.detect` gives what the command gives. The recordings are synthetic."""

import numpy as np
import pytest

from fallcore.data import ReadOptions, read_recording, synthetic_wearer, write_recording
from fallcore.detect import detect
from fallcore.golden import InputError, load_model
from support.commands import run

WEARER = synthetic_wearer()


@pytest.fixture
def path(tmp_path):
    write_recording(tmp_path / "fall.csv", WEARER.samples)
    return tmp_path / "fall.csv"


def test_a_file_a_recording_and_samples_give_the_commands_events(capsys, path):
    [said] = run(capsys, "detect", path, "--json").json["recordings"]
    assert [event["kind"] for event in said["events"]] == ["fall"]
    assert detect(path).as_json() == said
    for source in (read_recording(path), WEARER.samples, WEARER.samples.tolist()):
        assert detect(source, load_model(), "golden").as_json()["events"] == said["events"]


def test_events_after_a_gap_keep_the_files_time(capsys, path):
    header, *rows = path.read_text().splitlines()
    later = [f"{float(time) + 600:.3f},{rest}" for time, rest in (r.split(",", 1) for r in rows)]
    path.write_text("\n".join([header, *rows, *later]))
    first, second = detect(path, engine="golden").events
    assert second.time_s == pytest.approx(first.time_s + 600)


def test_the_threshold_moves():
    assert not detect(WEARER.samples, engine="golden", threshold=1000).events


@pytest.mark.parametrize(
    ("model", "asked", "ran"),
    [("default", "rtl", "rtl"), ("arbf", "rtl", "golden"), ("arbf", "float", "float")],
)
def test_the_engine_that_ran_is_the_one_named(capsys, path, tmp_path, model, asked, ran):
    choice = ["--model", model, "--engine", asked]
    assert detect(path, model, asked).engine == ran
    assert run(capsys, "detect", path, *choice, "--json").json["engine"] == ran
    assert f"on the {ran} engine" in run(capsys, "demo", *choice, "--plot", tmp_path / "a.svg").out


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: detect(WEARER.samples / 256), "whole 16-bit counts"),
        (lambda: detect(np.full((9, 3), 40_000)), "whole 16-bit counts"),
        (lambda: detect(WEARER.samples.T), "shaped"),
        (lambda: detect(WEARER.samples, "pre-impact", "golden"), "needs a gyroscope"),
        (lambda: detect(WEARER.samples, options=ReadOptions(rate=50)), "how to read a file"),
    ],
)
def test_samples_that_are_not_the_sensor_stream_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
