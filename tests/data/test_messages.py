"""What the reader says: its summary, its warnings and its refusals, and the options they offer."""

import gzip
import io
import itertools
import logging
import sys

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, read_recording
from fallcore.data.tables import rows
from support.forms import (
    assert_is_the_motion,
    lines,
    motion,
    plain_lines,
    read,
    stream,
    table,
    text,
)

COUNTS = text("ms,AcX,AcY,AcZ", "{ms},{cx},{cy},{cz}")
PLAIN = "\n".join(plain_lines()) + "\n"

REFUSALS = {
    "empty": ("", "is empty"),
    "blank": (" \n\n", "is empty"),
    "header only": ("time,x,y,z\n", "header but no samples"),
    "two rows": (plain_lines()[:3], "too few samples"),
    "prose": ("Dear reader,\nthis is no recording.\n", "no accelerometer columns"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "binary"),
    "MATLAB": (b"MATLAB 5.0 MAT-file", "MATLAB file.*CSV"),
    "model file": (
        '{\n  "format": 1,\n  "weights": [\n' + "    [1, 2, 3],\n" * 9 + "  ]\n}\n",
        "JSON",
    ),
    "cut gzip": (gzip.compress(PLAIN.encode())[:-99], "truncated"),
    "cut zip": (b"PK\x03\x04" + bytes(99), "zip"),
    "weather": (text("time,temp,humidity,pressure", "{t},21.5,{size},1003"), "no accel.*'temp'"),
    "gyroscope": (text("t,x (deg/s),y (deg/s),z (deg/s)", "{t},{gx},{gy},{gz}"), "no accel"),
    "two axes": (text("t,ax,ay", "{t},{x},{y}"), "no accelerometer columns.*--columns"),
    "called linear": (
        text("t,Linear Acc x,Linear Acc y,Linear Acc z", "{t},{X},{Y},{Z}"),
        "gravity was removed",
    ),
    "evidently linear": (text("time,z,y,x", "{t},{Lz},{Ly},{Lx}"), "gravity was removed"),
    "evidently linear in g": (text("t,x_g,y_g,z_g", "{t},{lx},{ly},{lz}"), "gravity was removed"),
    "switched off": (text("t,x,y,z", "{t},0,0,0"), "zero"),
    "no time": (text("x,y,z", "{x},{y},{z}"), "rate is unknown.*--rate"),
    "a count": (text("sample,x,y,z", "{n},{x},{y},{z}"), "'sample' is a count.*--rate"),
    "a count called time": (text("time,x,y,z", "{n},{x},{y},{z}"), "could be a count.*--rate"),
    "an unnamed count": (text("", "{n},{x},{y},{z}"), "rate is unknown"),
    "minutes only": (text("time,x,y,z", "{when:%H:%M},{x},{y},{z}"), "rate is unknown"),
    "two rates": (text("# 50 Hz or 100 Hz\nx,y,z", "{x},{y},{z}"), "rate is unknown"),
    "a filter's hertz": (text("# low-pass 20 Hz\nx,y,z", "{x},{y},{z}"), "rate is unknown"),
    "10 Hz": (plain_lines(10), "10 Hz is too low"),
    "1 Hz": (text("t,x,y,z", "{unix:.0f},{x},{y},{z}", 1), "1 Hz is too low"),
    "newest first": (plain_lines()[:1] + plain_lines()[:0:-1], "backward.*sort"),
    "raw counts": (COUNTS, "raw counts.*--units 2048"),
    "wrong unit": (text("t,x (g),y (g),z (g)", "{t},{X},{Y},{Z}"), "says g.*--units m/s2"),
    "mixed units": (text("t,x (g),y (g),z (mg)", "{t},{x},{y},{mz}"), "different units"),
    "commas twice": (
        text("t,x,y,z", "{ms},{x:.3f},{y:.3f},{z:.3f}").replace(".", ","),
        "separator and decimal mark",
    ),
    "two unnamed sensors": (text("", "{t},{x},{y},{z},{Z},{X},{Y}"), "more than one.*--columns"),
    "two devices": (text("t,device,x,y,z", "{t},a,{x},{y},{z}\n{t},b,0,0,1"), "2 sensors"),
    "mostly garbage": (text("t,x,y,z", "{t},{x},{y},{z}\n{t},?,?,?\n{t},?,?,?"), "most rows"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_is_one_line_that_names_the_file_and_the_cause(name, tmp_path, caplog):
    content, cause = REFUSALS[name]
    with pytest.raises(InputError, match=rf"^\S*log\.csv: .*{cause}.*\Z"):
        read(tmp_path, content)
    assert not caplog.records


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_recording(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read_recording(tmp_path)


class Endless(io.RawIOBase):
    def __init__(self, start, rest):
        self.bytes, self.given = itertools.chain(start, itertools.cycle(rest)), 0

    def readable(self):
        return True

    def readinto(self, buffer):
        buffer[:] = bytes(itertools.islice(self.bytes, len(buffer)))
        self.given += len(buffer)
        assert self.given < 8 << 20
        return len(buffer)


@pytest.mark.parametrize(
    ("start", "rest", "cause"),
    [
        ("", "1,2,", "line 1 is over"),
        (PLAIN, "9", "line 502 is over"),
        ("", "\0", "binary"),
        ("", "y\n", "no accelerometer"),
        (PLAIN, "." * 99 + "\n", "most rows|no sample"),
        (PLAIN, " " * 99 + "\n", "no sample"),
    ],
    ids=range(6),
)
def test_endless_input_that_is_no_recording_ends_early(start, rest, cause, monkeypatch):
    monkeypatch.setattr(rows, "MOST_UNREADABLE", 10_000)
    endless = io.BufferedReader(Endless(start.encode(), rest.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(endless))
    with pytest.raises(InputError, match=cause):
        read_recording("-")


def test_one_line_says_what_was_understood_and_one_what_was_guessed(tmp_path, caplog, monkeypatch):
    logger = logging.getLogger("fallcore.data.reader")
    monkeypatch.setattr(logger, "propagate", False)
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    with caplog.at_level(logging.INFO, logger.name):
        read(tmp_path, text("time,z,y,x", "{ms},{Z},{Y},{X}"))
    assert caplog.messages == [
        f"{tmp_path / 'log.csv'}: 'x', 'y', 'z' in m/s² (by gravity's size); "
        "50 Hz from 'time' (ms); 10.0 s",
        f"{tmp_path / 'log.csv'}: guessed that the unit is m/s², from gravity's size; "
        "'time' is in ms, from its step of 20",
    ]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text("x,y,z", "{x},{y},{z}"), {"rate": 50}),
        (text("time,x,y,z", "{gx},{x},{y},{z}"), {"rate": 50}),
        (COUNTS, {"units": "2048"}),
        (COUNTS, {"units": "2048 LSB/g"}),
        (text("t,x (g),y (g),z (g)", "{t},{X},{Y},{Z}"), {"units": "M/S^2"}),
        (text("k,Up (g),Out (g),Side (g)", "{t},{y},{z},{x}"), {"columns": "k, side,UP,Out (g)"}),
        (text("", "{t},{x},{y},{z},{Z},{X},{Y}"), {"columns": "6,7,5"}),
        (text("", "{n},{ms},{cx},{cy},{cz},{gx},{gy},{gz}"), {"units": "2048"}),
    ],
    ids=range(8),
)
def test_options_override_what_the_file_says(content, options, tmp_path):
    assert_is_the_motion(read(tmp_path, content, **options))


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 0},
        {"rate": float("nan")},
        {"units": "furlongs"},
        {"units": "0"},
        {"units": "g,rpm"},
        {"columns": "x,y"},
        {"offset": "1,2"},
        {"offset": "nan"},
    ],
)
def test_a_bad_option_is_refused_before_any_file_is_read(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        ReadOptions(**options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "a,b,c"}, "'a'.*'time_s'"),
        ({"columns": "2,3,9"}, "from 1 to 4"),
        ({"columns": "2,2,3"}, "twice"),
        ({"rate": 5}, "too low"),
        ({"min_rate_hz": 100}, "needs 100 Hz"),
        ({"gyroscope": True}, "needs a gyroscope"),
    ],
)
def test_options_that_do_not_fit_the_file_are_refused(options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, PLAIN, **options)


def test_units_that_contradict_gravity_are_obeyed_with_a_warning(tmp_path):
    recording = read(tmp_path, PLAIN, units="m/s2")
    assert np.abs(recording.samples - stream()[:, :3] / 9.80665).max() < 1
    assert "check --units" in recording.warnings[0]


@pytest.mark.parametrize("timed", [True, False])
def test_skipped_rows_are_named_by_line_and_keep_their_place(timed, tmp_path):
    row = "{t:.2f}," * timed + "{x:.4f},{y:.4f},{z:.4f}"
    content = ["# made up", "", "t," * timed + "x,y,z", *lines(row)]
    content[3] = content[3] + "x"
    content[410] = content[410][:9]
    content[420] = content[420] + content[420]
    content[430] = "#DIV/0!," + content[430].split(",", 1)[1].rsplit(",", 1)[0] + ",#N/A"
    content[440:440] = ["", "# fine", "battery low"]
    recording = read(tmp_path, content, rate=None if timed else 50)
    assert recording.warnings == (
        "skipped 5 rows that could not be read (lines 4, 411, 421, 431, 443)",
    )
    assert recording.segments[0].start_s == 0.02
    assert np.abs(recording.samples - stream()[4:, :3]).max() < 12


def test_zeros_from_a_sensor_that_is_off_do_not_pass_for_free_fall(tmp_path):
    content = plain_lines()
    content[1:11] = [f"{n / 50},0,0,0" for n in range(10)]
    recording = read(tmp_path, content)
    assert recording.segments[0].start_s == 0.2
    assert "10 rows of zeros" in recording.warnings[0]


@pytest.mark.parametrize(("limit", "scale"), [(2, 1), (4, 1), (2, 9.81), (1.97, 1000)])
def test_clipping_is_reported(limit, scale, tmp_path):
    (warning,) = read(tmp_path, table(motion(200)[:, 1:4].clip(-limit, limit) * scale)).warnings
    assert f"clips at ±{round(limit)} g" in warning


def test_units_that_change_on_the_way_are_reported(tmp_path):
    values = np.tile(motion()[:, 1:4], (4, 1))
    values[1500:] *= 9.81
    assert "lines 1502" in read(tmp_path, table(values, 50)).warnings[0]


def test_a_gravity_estimate_is_not_taken_for_the_accelerometer_in_silence(tmp_path):
    assert "never changes" in read(tmp_path, text("t,x,y,z", "{t},{Dx},{Dy},{Dz}")).warnings[0]


def test_of_two_sensors_the_waist_is_taken_or_else_the_choice_is_reported(tmp_path):
    row = "{t},{z},{x},{y},{x},{y},{z}"
    head = "t,wrist_ax,wrist_ay,wrist_az,waist_ax,waist_ay,waist_az"
    assert_is_the_motion(read(tmp_path, text(head, row)))
    assert "second accel" in read(tmp_path, text("t,x1,y1,z1,x2,y2,z2", row)).warnings[0]
