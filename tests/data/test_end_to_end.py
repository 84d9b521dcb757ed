"""The reader under the real `detect` command."""

import gzip

import numpy as np
import pytest

from fallcore.data import write_recording
from support.commands import run
from support.forms import IMPACT_S, plain_lines, text
from support.recordings import wearer

ONE_SAMPLE_S = 1 / 32


def detect(capsys, *arguments):
    return run(capsys, "detect", "--engine", "golden", "--json", *arguments)


def times(recording):
    return [event["time_s"] for event in recording["events"]]


def test_a_fall_is_found_at_the_same_time_at_any_rate_and_in_any_form(tmp_path, capsys):
    files = {f"{rate}.csv": "\n".join(plain_lines(rate)).encode() for rate in (100, 25, 50, 800)}
    german = text("Zeit;a z;a y;a x", "{when:%d/%m/%Y %H:%M:%S.%f};{Z};{Y};{X}", 100)
    files["german.txt"] = german.replace(".", ",").encode("utf-16")
    files["bare.gz"] = gzip.compress(text("", "{unix_ms}\t{mx}\t{my}\t{mz}", 100).encode())
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    outcome = detect(capsys, *(tmp_path / name for name in files))
    found = np.array([times(recording) for recording in outcome.json["recordings"]])
    assert found.shape == (len(files), 1)
    assert np.abs(found - found[0]).max() <= ONE_SAMPLE_S + 1e-3
    assert found[0, 0] == pytest.approx(IMPACT_S, abs=0.1)
    assert len(outcome.err.splitlines()) == len(files) + 2  # Two of them take a guess.


def test_a_fall_after_a_gap_keeps_its_time(tmp_path, capsys):
    early, late = (text("", "{ms},{x},{y},{z}").splitlines()[:200], text("", "{ms},{x},{y},{z}"))
    late = [f"{int(row.split(',')[0]) + 3_600_000},{row.split(',', 1)[1]}" for row in late.split()]
    (tmp_path / "gap.csv").write_text("\n".join(early + late))
    outcome = detect(capsys, tmp_path / "gap.csv")
    assert times(outcome.json["recordings"][0]) == [pytest.approx(3600 + IMPACT_S, abs=0.1)]
    assert "gap" in outcome.err


@pytest.mark.parametrize("seed", range(6))
def test_the_synthetic_wearer_falls_once_or_not_at_all(seed, tmp_path, capsys):
    write_recording(tmp_path / "fall.csv", wearer(seed).samples)
    write_recording(tmp_path / "none.csv", wearer(seed, fall=False).samples)
    fall, none = detect(capsys, tmp_path / "fall.csv", tmp_path / "none.csv").json["recordings"]
    assert times(fall) == [pytest.approx(wearer(seed).impact_s, abs=0.1)]
    assert times(none) == []
