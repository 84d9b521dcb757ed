import gzip
import json
import random
import subprocess
import sys

import numpy as np
import pytest

from fallcore.data import synthetic_wearer, write_recording
from fallcore.golden.model import load_model, save_model
from support.commands import run

WEARER = synthetic_wearer()
IMPACT = round(WEARER.impact_s * 200)


@pytest.fixture
def fall(tmp_path):
    write_recording(tmp_path / "fall.csv", WEARER.samples)
    return tmp_path / "fall.csv"


def events(capsys, path, *options, engine="golden"):
    outcome = run(capsys, "detect", path, "--json", "--engine", engine, *options)
    assert outcome.status == 0, outcome.err
    return outcome.json["recordings"][0]["events"]


def times(found):
    return [event["time_s"] for event in found]


def test_the_gateware_finds_the_fall_at_its_impact(capsys, fall):
    outcome = run(capsys, "detect", fall, "--json")
    (recording,) = outcome.json["recordings"]
    assert outcome.status == 0
    assert recording["path"] == str(fall)
    assert recording["rate_hz"] == pytest.approx(200)
    assert recording["duration_s"] == pytest.approx(WEARER.duration_s, abs=0.01)
    (event,) = recording["events"]
    assert event.keys() == {"kind", "time_s", "score", "outcome"}
    assert event["kind"] == "fall"
    assert event["time_s"] == pytest.approx(WEARER.impact_s, abs=1 / 32)


def test_the_text_names_each_file_and_each_fall(capsys, fall, tmp_path):
    write_recording(calm := tmp_path / "calm\x1b[2J.csv", synthetic_wearer(fall=False).samples)
    outcome = run(capsys, "detect", fall, calm, "--engine", "golden")
    first, event, second = outcome.out.splitlines()
    assert first == f"{fall}: 1 fall in {WEARER.duration_s:.1f} s"
    assert event.startswith(f"  fall at {times(events(capsys, fall))[0]:.2f} s, score ")
    assert "calm\\x1b[2J.csv: no fall in" in second


@pytest.mark.parametrize("model", ["default", "fractal-lda"])
def test_rtl_gives_the_golden_events_and_float_comes_close(capsys, fall, model):
    golden, rtl, real = (
        events(capsys, fall, "--model", model, engine=engine)
        for engine in ("golden", "rtl", "float")
    )
    assert golden and rtl == golden
    assert times(real) == times(golden)
    assert real[0]["score"] == pytest.approx(golden[0]["score"], abs=0.5)


@pytest.mark.parametrize("model", ["default", "fractal-lda"])
def test_rtl_gives_the_golden_events_on_real_recordings(capsys, real_data, model):
    patterns = ("sisfall/SisFall_dataset/*/[DF]*.txt", "urfd/*.csv", "umafall/**/*.csv")
    chance = random.Random(0)
    files = [f for p in patterns for f in chance.sample(sorted(real_data.glob(p)), 20)]
    golden, rtl = (
        run(capsys, "detect", *files, "--json", "--model", model, "--engine", engine).json
        for engine in ("golden", "rtl")
    )
    assert (rtl.pop("engine"), golden.pop("engine")) == ("rtl", "golden")
    assert rtl == golden
    assert sum(bool(recording.get("events")) for recording in golden["recordings"]) >= 10


@pytest.mark.parametrize(
    ("before_s", "after_s"), [(1, 8), (10, 0.8), (1.2, 1.2)], ids=["start", "end", "short"]
)
def test_a_fall_close_to_an_end_is_found(capsys, tmp_path, before_s, after_s):
    cut = WEARER.samples[IMPACT - round(200 * before_s) : IMPACT + round(200 * after_s)]
    write_recording(path := tmp_path / "cut.csv", cut)
    assert times(events(capsys, path)) == [pytest.approx(before_s, abs=1 / 32)]


def test_times_count_from_the_first_sample_across_a_gap(capsys, tmp_path):
    stamps = 50 + np.arange(len(WEARER.samples)) / 200
    stamps[2500:] += 1000
    table = np.column_stack([stamps, WEARER.samples / 256])
    np.savetxt(path := tmp_path / "gap.csv", table, "%.4f", ",", header="time,x,y,z", comments="")
    assert times(events(capsys, path)) == [pytest.approx(1000 + WEARER.impact_s, abs=1 / 32)]


def test_a_gap_does_not_cut_short_the_quiet_after_an_event(capsys, tmp_path):
    around = WEARER.samples[IMPACT - 200 : IMPACT + 200] / 256
    stamps = np.add.outer([0, 4, 60], np.arange(400) / 200).ravel()
    table = np.column_stack([stamps, np.tile(around, (3, 1))])
    np.savetxt(path := tmp_path / "gap.csv", table, "%.4f", ",", header="time,x,y,z", comments="")
    assert times(events(capsys, path)) == pytest.approx([1, 61], abs=1 / 32)


def test_the_threshold_moves_the_operating_point(capsys, fall):
    (event,) = events(capsys, fall)
    assert events(capsys, fall, "--threshold", event["score"]) == [event]
    assert events(capsys, fall, "--threshold", event["score"] + 0.01) == []
    assert len(events(capsys, fall, "--threshold", -1000)) > 1


def test_rate_units_and_columns_reach_the_reader(capsys, fall, tmp_path):
    table = np.column_stack([np.ones(len(WEARER.samples), int), WEARER.samples * 2])
    np.savetxt(raw := tmp_path / "raw.txt", table, "%d")
    options = ("--rate", 200, "--units", 512, "--columns", "2,3,4")
    assert events(capsys, raw, *options) == events(capsys, fall)


def test_standard_input_is_read_and_heavy_libraries_stay_unloaded(capsys, fall):
    command = [sys.executable, "-X", "importtime", "-m", "fallcore.cli", "detect", "-", "--json"]
    done = subprocess.run(command, input=gzip.compress(fall.read_bytes()), capture_output=True)
    assert json.loads(done.stdout)["recordings"][0]["events"] == events(capsys, fall)
    imported = {line.split()[-1] for line in done.stderr.decode().splitlines() if line}
    assert "numpy" in imported
    assert not imported & {"matplotlib", "scipy.signal", "sklearn"}


BAD_RECORDINGS = {
    "missing": None,
    "empty": b"",
    "header only": b"time_s,x_g,y_g,z_g\n",
    "truncated": gzip.compress(b"t,x,y,z\n" + b"".join(b"%d,0,1,0\n" % t for t in range(999)))[:99],
    "prose": b"Dear diary,\ntoday I did not fall.\n",
    "picture": b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 8,
    "model": b'{\n "format": "fallcore-model",\n "version": 1\n}\n',
}


@pytest.mark.parametrize("command", ["detect", "features"])
@pytest.mark.parametrize("kind", [*BAD_RECORDINGS, "folder"])
def test_a_bad_recording_gets_one_line_and_status_2(capsys, tmp_path, command, kind):
    path = tmp_path / "bad.csv"
    if kind == "folder":
        path.mkdir()
    elif BAD_RECORDINGS[kind] is not None:
        path.write_bytes(BAD_RECORDINGS[kind])
    status, out, err = run(capsys, command, path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ") and "bad.csv" in err


@pytest.mark.parametrize("kind", ["missing", "empty", "truncated", "recording", "other json"])
def test_a_bad_model_gets_one_line_and_status_2(capsys, tmp_path, fall, kind):
    save_model(load_model(), good := tmp_path / "good.json")
    contents = {
        "empty": b"",
        "truncated": good.read_bytes()[:-50],
        "recording": fall.read_bytes(),
        "other json": b'{"recordings": []}',
    }
    if kind in contents:
        (tmp_path / "bad.json").write_bytes(contents[kind])
    status, out, err = run(capsys, "detect", fall, "--model", tmp_path / "bad.json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ") and "bad.json" in err


@pytest.mark.parametrize(
    ("option", "value", "cure"),
    [
        ("--engine", "gpu", "rtl, golden"),
        ("--design", "huge", "fast, tiny"),
        ("--design", "fast,levels=3", "leave its wavelet"),
        ("--threshold", "nan", "threshold"),
        ("--plot", "out.doc", ".png"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(capsys, fall, option, value, cure):
    status, out, err = run(capsys, "detect", fall, option, value)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cure in err


def test_one_bad_file_spoils_neither_the_others_nor_the_plot(capsys, fall, tmp_path):
    plot = tmp_path / "plot.png"
    files = (fall, tmp_path / "absent.csv", fall)
    outcome = run(capsys, "detect", *files, "--json", "--engine", "golden", "--plot", plot)
    first, bad, last = outcome.json["recordings"]
    assert outcome.status == 2
    assert first == last and len(first["events"]) == 1
    assert bad.keys() == {"path", "error"}
    assert outcome.errors == [f"error: {bad['error']}"]
    assert plot.read_bytes().startswith(b"\x89PNG")
