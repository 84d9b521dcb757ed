"""Workbooks, MATLAB, NumPy, Parquet and JSON, filled with synthetic samples."""

import datetime
import io
import json
import pickle
import re
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from fallcore.base.errors import InputError
from fallcore.data.files import conversion, source
from fallcore.data.formats import arrays, registry
from fallcore.data.formats.base import Axes, Format, Signal
from fallcore.data.tables.rows import Rows
from support.forms import START, G, assert_is_the_motion, motion, read, saved, stream, workbook

TIME, XYZ, TURNS = motion()[:, 0], motion()[:, 1:4], motion()[:, 4:]
TABLE = motion()[:, :4]
DATES = np.datetime64(START) + np.rint(TIME * 1000).astype("m8[ms]")
SHEET = [["time", "x", "y", "z"], *TABLE.tolist()]


def test_a_sheet_may_have_a_title_dates_and_totals(tmp_path):
    rows = [[None, when, *xyz] for when, xyz in zip(DATES.tolist(), XYZ.tolist(), strict=True)]
    rows = [["A walk"], [], [None, "when", "x", "y", "z"], *rows, [None, "Sum", *XYZ.sum(axis=0)]]
    recording = read(tmp_path, workbook(Notes=[["worn at", "the waist"]], Walk=rows))
    assert_is_the_motion(recording)
    assert recording.calendar.start == START
    assert recording.summary.startswith("Walk, ")
    assert recording.warnings == ("skipped 1 row of totals or the like (row 504)",)


def test_a_sheet_is_chosen_by_its_name_or_by_the_user(tmp_path):
    turned = [SHEET[0], *TABLE[:, [0, 2, 3, 1]].tolist()]
    assert_is_the_motion(read(tmp_path, workbook(Magnetometer=turned, Accelerometer=SHEET)))
    with pytest.raises(InputError, match=r"'Monday', 'Tuesday'.*--sheet"):
        read(tmp_path, both := workbook(Monday=turned, Tuesday=SHEET))
    assert_is_the_motion(read(tmp_path, both, sheet="tuesday"))


def test_a_workbook_of_two_far_cells_cannot_exhaust_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="workbook"):
        read(tmp_path, saved(book.save))


def mat(**variables):
    return saved(lambda file: savemat(file, variables, do_compression=True))


def mat73(**variables):
    def write(file):
        with h5py.File(file, "w", userblock_size=512) as hdf5:
            for name, value in variables.items():
                hdf5[name] = np.atleast_2d(value).T

    return b"MATLAB 7.3 MAT-file".ljust(512) + saved(write)[512:]


def npy(array):
    return saved(lambda file: np.save(file, array))


def npz(**variables):
    return saved(lambda file: np.savez_compressed(file, **variables))


def parquet(frame, **how):
    return saved(lambda file: frame.to_parquet(file, **how))


def frame(**more):
    return pd.DataFrame(XYZ * G, columns=["acc_x", "acc_y", "acc_z"]).assign(**more)


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


RECORDS = [dict(zip("txyz", row, strict=True)) for row in TABLE.tolist()]
PACKETS = [
    {
        "Timestamp": 20 * first,
        "ArrayGyro": [dict(zip("xyz", r, strict=True)) for r in TURNS[first : first + 4].tolist()],
        "ArrayAcc": [dict(zip("xyz", r, strict=True)) for r in XYZ[first : first + 4].tolist()],
    }
    for first in range(0, len(XYZ), 4)
]
FILES = {
    "mat, a matrix": lambda: mat(data=TABLE),
    "mat, a struct and a rate": lambda: mat(rec={"gyro": TURNS, "acc": XYZ.T, "fs": 50, "by": "A"}),
    "mat, vectors": lambda: mat(t=TIME, az=XYZ[:, 2], ay=XYZ[:, 1], ax=XYZ[:, 0], mix=np.eye(3)),
    "mat 7.3": lambda: mat73(acc=XYZ, Fs=50.0),
    "npy": lambda: npy(TABLE),
    "npy, on its side": lambda: npy(TABLE.T.astype(">f4")),
    "npy, with fields": lambda: npy(np.rec.fromarrays([*XYZ.T[::-1], DATES], names="z,y,x,at")),
    "npz": lambda: npz(time=TIME, accel=XYZ, gyro=TURNS[::2]),
    "Parquet, a dated index": lambda: parquet(frame().set_index(DATES), row_group_size=99),
    "Parquet, texts": lambda: parquet(
        frame(when=DATES.astype(str), note=pd.Categorical(["a"] * 500))
    ),
    "Parquet, a struct": lambda: parquet(pd.DataFrame({"imu": RECORDS, "on": True})),
    "JSON, records": lambda: json.dumps(RECORDS, indent=1),
    "JSON, columns": lambda: pd.DataFrame(RECORDS).to_json(),
    "JSON, rows and a rate": lambda: json.dumps({"sample_rate": 50, "data": XYZ.tolist()}),
    "JSON, packets": lambda: json.dumps({"Meas": {"IMU": PACKETS, "Temp": [{"c": 2}] * 9}}),
    "JSON, keyed": lambda: json.dumps({f"-k{n}": record for n, record in enumerate(RECORDS)}),
    "no JSON, but a printed array": lambda: np.array2string(TABLE, threshold=9999),
    "JSON Lines, packets": lambda: lines(PACKETS),
    "JSON Lines, vectors": lambda: lines({"t": t, "acc": xyz} for t, *xyz in TABLE.tolist()),
    "JSON Lines, a list for each axis": lambda: lines(
        dict(zip("txyz", [rows[0, 0], *rows[:, 1:].T.tolist()], strict=True))
        for rows in TABLE.reshape(-1, 5, 4)
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_container_gives_its_samples(name, tmp_path):
    recording = read(tmp_path, FILES[name]())
    assert_is_the_motion(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize("name", ["mat, a struct and a rate", "JSON Lines, packets"])
def test_a_container_gives_its_gyroscope(name, tmp_path):
    recording = read(tmp_path, FILES[name](), gyroscope=True, units=",deg/s")
    assert np.abs(recording.gyroscope - stream()[:, 3:]).max() < 1


def test_a_column_of_dates_gives_the_calendar(tmp_path):
    recording = read(tmp_path, FILES["Parquet, a dated index"]())
    assert recording.calendar.start == START


def test_a_column_of_dates_keeps_its_zone(tmp_path):
    when = pd.DatetimeIndex(DATES, tz="Asia/Kolkata")
    start = read(tmp_path, parquet(frame(when=when))).calendar.start
    assert start.isoformat() == "2024-02-01T23:59:55+05:30"


def test_missing_values_leave_a_gap_across_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "PAGE_ROWS", 130)
    holed = XYZ.copy()
    holed[100:200] = np.nan
    for content in (npy(holed), parquet(pd.DataFrame(holed, columns=list("xyz")))):
        recording = read(tmp_path, content, rate=50)
        assert [segment.start_s for segment in recording.segments] == [0, 4]
        assert "(rows 101, " in recording.warnings[0]


def test_one_of_several_variables_is_chosen_by_the_user(tmp_path):
    content = npz(first=TABLE[:300], second=TABLE)
    with pytest.raises(InputError, match=r"'first', 'second'.*--sheet"):
        read(tmp_path, content)
    assert_is_the_motion(read(tmp_path, content, sheet="second"))


def test_a_broken_json_line_costs_only_its_own_samples(tmp_path):
    content = lines(PACKETS).splitlines()
    content[1] = content[1][:50]
    recording = read(tmp_path, content)
    assert recording.duration_s == pytest.approx(10, abs=0.001)
    assert recording.warnings == ("skipped 1 row that could not be read (sample 5)",)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: npy(np.array([Trap()] * 9)), "could run code"),
        (lambda: npz(acc=np.array([Trap()] * 9)), "could run code"),
        (lambda: pickle.dumps(Trap()), "could run code"),
        (lambda: npy(np.ones((20, 128, 3))), r"\(20, 128, 3\).*a sample in each row"),
        (lambda: npy(TABLE)[:-100], "damaged"),
        (lambda: npy(XYZ), "--rate"),
        (lambda: npz(gyro=TURNS, t=TIME), "no accelerometer"),
        (lambda: FILES["Parquet, texts"]()[:-9], "damaged"),
        (lambda: mat(data=TABLE)[:400], "cannot read this MATLAB file"),
        (lambda: json.dumps(RECORDS)[:-9], "JSON is broken"),
        (lambda: "[" * 100_000, "JSON.*nested"),
        (lambda: json.dumps({"walk": RECORDS, "fall": RECORDS[:99]}), "JSON holds several"),
        (lambda: lines(PACKETS).replace('"', "'"), "several samples on a line"),
        (lambda: "<?xml version='1.0'?>\n<a>\n</a>\n", "XML"),
    ],
    ids=range(14),
)
def test_a_useless_container_is_refused_with_its_cause(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content())


def test_expansion_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(conversion, "LARGEST_UNPACKED", 10_000)
    monkeypatch.setattr(source, "LARGEST_COPY", 10_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("walk.npy", npy(TABLE))
        archive.writestr("readme", "")
    for content in (npz(acc=XYZ), workbook(Walk=SHEET), packed.getvalue()):
        with pytest.raises(InputError, match="unpacks to"):
            read(tmp_path, content)


def test_a_format_needs_only_an_entry_in_the_registry(tmp_path, monkeypatch):
    class Doubles(Signal):
        accelerometer, rate_hz, timing = Axes("three doubles"), 50, "by definition"

        def __init__(self, source, name, options):
            self.values = np.frombuffer(source.unpacked().read()[4:]).reshape(-1, 3)

        def batches(self):
            number = np.arange(len(self.values))
            yield Rows(number / 50, self.values, number + 1, np.zeros(len(number), bool))

        def date(self, stamp):
            return START + datetime.timedelta(seconds=stamp)

    doubles = Format("doubles", lambda source: source.head.startswith(b"DBL3"), Doubles)
    monkeypatch.setattr(registry, "FORMATS", [*registry.FORMATS, doubles])
    recording = read(tmp_path, b"DBL3" + (XYZ * G).tobytes())
    assert_is_the_motion(recording)
    assert re.match(r"three doubles in m/s² .*; 50 Hz by definition", recording.summary)
    assert recording.calendar.start == START
