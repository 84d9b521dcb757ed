import io

import numpy as np
import pytest

from fallcore.data import synthetic_wearer, write_recording
from fallcore.golden.features import integer_features
from fallcore.golden.formats import FORMATS
from fallcore.golden.windower import SLIDING, recording_windows
from support.commands import run

SAMPLES = synthetic_wearer().samples[:6000]


@pytest.fixture
def recording(tmp_path):
    write_recording(tmp_path / "walk.csv", SAMPLES)
    return tmp_path / "walk.csv"


def table(capsys, *arguments):
    outcome = run(capsys, "features", *arguments)
    assert outcome.status == 0, outcome.err
    header, _, body = outcome.out.partition("\n")
    return header.split(","), np.loadtxt(io.StringIO(body), delimiter=",", ndmin=2)


@pytest.mark.parametrize("engine", ["golden", "rtl"])
def test_each_whole_window_gets_a_row_that_keeps_every_bit(capsys, recording, engine):
    names, rows = table(capsys, recording, "--engine", engine)
    assert names == ["start_s", *FORMATS.names]
    assert rows[:, 0].tolist() == list(range(0, 27, 2))
    words = integer_features(recording_windows(SAMPLES, SLIDING).samples[:14])
    np.testing.assert_array_equal(np.rint(rows[:, 1:] / FORMATS.scales), words)


def test_float_features_are_close_but_not_the_same(capsys, recording):
    _, golden = table(capsys, recording)
    _, real = table(capsys, recording, "--engine", "float")
    assert 0 < np.abs(real - golden).max() < 0.03


def test_a_design_with_other_levels_gives_its_own_columns(capsys, recording):
    names, rows = table(capsys, recording, "--design", "fast,levels=3")
    assert names[-4:] == ["a3_15", "fd1", "fd2", "fd3"]
    assert rows.shape == (14, len(names))


def test_a_recording_shorter_than_a_window_gives_one_padded_row(capsys, tmp_path):
    write_recording(path := tmp_path / "short.csv", SAMPLES[:300])
    outcome = run(capsys, "features", path)
    assert [line.split(",")[0] for line in outcome.out.splitlines()] == ["start_s", "0"]
    assert "padded 1 window " in outcome.err


def test_json_holds_the_same_table(capsys, recording):
    names, rows = table(capsys, recording)
    windows = run(capsys, "features", recording, "--json").json["windows"]
    np.testing.assert_allclose([[w[name] for name in names] for w in windows], rows, rtol=1e-9)


def test_output_is_replaced_only_by_a_whole_table(capsys, recording, tmp_path):
    output = tmp_path / "features.csv"
    assert run(capsys, "features", recording, "-o", output).out == ""
    assert run(capsys, "features", tmp_path / "absent.csv", "-o", output).status == 2
    assert output.read_text() == run(capsys, "features", recording).out


def test_the_recording_is_never_overwritten(capsys, recording):
    before = recording.read_bytes()
    assert run(capsys, "features", recording, "-o", recording).status == 2
    assert recording.read_bytes() == before


def test_the_soc_engine_points_to_rtl(capsys, recording):
    outcome = run(capsys, "features", recording, "--engine", "soc")
    assert outcome.status == 2 and "--engine rtl" in outcome.err
