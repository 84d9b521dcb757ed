"""labels.csv for long recordings, with any number of falls or none."""

import numpy as np
import pytest

from fallcore.data import load_dataset
from support import loggers
from support.forms import motion, workbook

HEADER = "file,fall,wearer,impact_s"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FALLCORE_CACHE", str(tmp_path / "cache"))
    (own := tmp_path / "own").mkdir()
    for name in ("week.cwa", "quiet.cwa"):
        (own / name).write_bytes(loggers.cwa(np.tile(motion(100)[:, 1:4], (3, 1))))
    return own


def labelled(folder, *rows):
    (folder / "labels.csv").write_text("\n".join([HEADER, "quiet.cwa,no,p2,", *rows]))
    return load_dataset(folder)


@pytest.mark.parametrize(
    "rows",
    [
        ["week.cwa,yes,p1,16", "week.cwa,yes,P1,6", "WEEK,yes,,26 s"],
        ["week.cwa,yes,p1,6; 16;26"],
        ["week.cwa,3,p1,6.0 16.0 26.0"],
        ['week.cwa,yes,p1,"6,0, 16,0, 26"'],
        ["week.cwa,yes,p1,2024-03-01 00:00:01; 2024-03-01T00:00:11; 26"],
    ],
)
def test_a_recording_has_a_row_for_each_fall_or_a_list_of_them(rows, folder):
    quiet, week = labelled(folder, *rows)
    assert week.impacts_s == pytest.approx((6, 16, 26), abs=0.001)
    assert (week.impact_s, week.is_fall, week.wearer) == (week.impacts_s[0], True, "p1")
    assert (quiet.impacts_s, quiet.is_fall) == ((), False)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("week.cwa,yes,p1,soon", "must be a number"),
        ("week.cwa,yes,p1,99", "past its end"),
        ("week.cwa,yes,p1,45352.0001", "a spreadsheet's number for a date"),
        ("week.cwa,yes,p1,01/03/2024 00:00:01", "a date such as"),
        ("week.cwa,yes,p3,16", "another wearer"),
        ("week.cwa,yes,p1,1 016", "one number or several"),
        ("week.cwa,yes,p1,2024-03-02 00:00:01", "outside it"),
    ],
)
def test_a_recording_with_one_unusable_fall_is_left_out_whole(row, cause, folder):
    dataset = labelled(folder, "week.cwa,yes,p1,6", row)
    assert [trial.name for trial in dataset] == ["quiet.cwa"]
    assert cause in dataset.skipped[0]


def test_the_labels_may_be_a_workbook(folder):
    rows = [["Falls"], HEADER.split(","), ["week.cwa", True, 1, 6.5], ["quiet.cwa", False, 2]]
    (folder / "labels.xlsx").write_bytes(workbook(Labels=rows))
    assert [(t.wearer, t.impacts_s) for t in load_dataset(folder)] == [("2", ()), ("1", (6.5,))]
