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


def test_an_array_may_have_any_rate_and_unit():
    si = WEARER.samples[::4] * 9.80665 / 256
    timed = np.column_stack([np.arange(len(si)) / 50, si])
    counts = WEARER.samples[::2].astype(int) * 4 + 8192
    for array, options in [
        (si, ReadOptions(rate=50)),
        (timed, None),
        (counts, ReadOptions(rate=100, units="1024", offset=8192)),
    ]:
        found = detect(array, engine="golden", options=options)
        assert [fall.time_s for fall in found.falls] == [pytest.approx(WEARER.impact_s, abs=0.1)]
        assert ("unit is m/s²" in found.as_json()["guesses"][0]) == (array is not counts)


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
        (lambda: detect(WEARER.samples / 256, engine="golden"), "rate is unknown"),
        (lambda: detect(np.full((9, 3), 40_000)), "whole 16-bit counts"),
        (lambda: detect(WEARER.samples.T), "shaped"),
        (lambda: detect(WEARER.samples, "pre-impact", "golden"), "needs a gyroscope"),
        (lambda: detect(WEARER.samples, options=ReadOptions(rate=50)), "--units 256"),
    ],
)
def test_samples_that_are_not_the_sensor_stream_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
