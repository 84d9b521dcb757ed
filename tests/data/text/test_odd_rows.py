"""Rows that are no samples, above and below those that are, and files that hold none."""

import datetime

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data.files import source
from support.forms import EPOCH, START, assert_is_the_motion, lines, motion, read, stream, text

ACTIGRAPH = """\
---- Data File Created By ActiGraph GT3X+ date format dd.MM.yyyy at 50 Hz ----
Start Time 23:59:55
Start Date 01.02.2024
Epoch Period (hh:mm:ss) 00:00:{:02}
-----------"""
SUMS, MEANS = (",".join(f"{v:.3f}" for v in f(motion()[:, 1:4], 0)) for f in (np.sum, np.mean))


@pytest.mark.parametrize("zeros", [150, 2500, 30_000])
@pytest.mark.parametrize("header", [[], ["Accelerometer X,Accelerometer Y,Accelerometer Z"]])
def test_zeros_do_not_hide_the_decimal_commas_after_them(zeros, header, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 50_000)
    rows = [row.replace(".", ",") for row in lines('"{x:.3f}","{y:.3f}","{z:.3f}"')]
    recording = read(tmp_path, [ACTIGRAPH.format(0), *header, *["0,0,0"] * zeros, *rows])
    assert [segment.start_s for segment in recording.segments] == [zeros / 50]
    assert np.abs(recording.samples - stream()[:, :3]).max() < 1
    assert recording.calendar.start == START


@pytest.mark.parametrize(
    "row",
    [
        "[{ms} ms] yprxyz: {gx:.2f} {gy:.2f} {gz:.2f} {X:.3f} {Y:.3f} {Z:.3f}",
        "[{ms}000us] {x},{y},{z}",
        "[{t:10.4f}] data: {x}, {y}, {z}",
        "[{when:%H:%M:%S.%f}] {x};{y};{z}",
        "[{when:%Y-%m-%d %H:%M:%S.%f}]\t{x}\t{y}\t{z}",
        "[{ms} ms] acc: {x} {y} {z}\n[{ms} ms] gyro: {gx} {gy} {gz}",
        "[{ms} ms] X={x} Y={y} Z={z}",
    ],
)
def test_a_stamp_in_brackets_tells_the_time(row, tmp_path):
    assert_is_the_motion(read(tmp_path, text("", row)))


@pytest.mark.parametrize(
    "head",
    [
        f"{EPOCH:f}, {EPOCH:f}, {EPOCH:f}\n50.000000, 50.000000, 50.000000",
        f"{EPOCH:.0f}\n50",
        f"x,y,z\n{EPOCH},{EPOCH},{EPOCH}\n50,50,50",
        "x,y,z\nstart: 2024-02-01 23:59:55 UTC\nSample rate: 50 Hz",
    ],
)
def test_a_rate_in_the_second_row_is_no_sample(head, tmp_path):
    recording = read(tmp_path, text(head, "{x:.4f},{y:.4f},{z:.4f}"))
    assert_is_the_motion(recording)
    assert recording.warnings == ()
    assert recording.calendar.start == START.replace(tzinfo=datetime.UTC)


@pytest.mark.parametrize(
    ("first", "footer"),
    [
        ("{t},", [f"Total,{SUMS}"]),
        ("{t},", ["", f"Mittelwert:,{MEANS}", "Max,2,2,2", "checked by,A,,"]),
        ("{t},", [f",{MEANS}"]),
        ("{t},", [f"2495,{SUMS}"]),
        ("max,", [f"max,{SUMS}"]),
        ("a,", [f"Average,{MEANS}"]),
        ("", [SUMS, MEANS]),
    ],
)
def test_totals_below_the_samples_are_left_out(first, footer, tmp_path):
    timed = first == "{t},"
    head = ("t," if timed else "who," * bool(first)) + "x,y,z"
    content = [head, *lines(first + "{x:.4f},{y:.4f},{z:.4f}"), *footer]
    recording = read(tmp_path, content, rate=None if timed else 50)
    assert_is_the_motion(recording)
    assert "of totals" in recording.warnings[-1]


def hexadecimal(form):
    counts = np.rint(motion()[:, 1:4] * 256).astype(int) & 0xFFFF
    return ["# 50 Hz", "ax,ay,az", *(",".join(map(form.format, row)) for row in counts)]


COUNTS = [f"{n * 37 % 400},{n * 91 % 300},{n * 13 % 500}" for n in range(99)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (hexadecimal("{:04X}"), "hexadecimal"),
        (hexadecimal("{:#x}"), "hexadecimal"),
        ([ACTIGRAPH.format(5), *COUNTS], "epoch counts, each over 00:00:05, not raw samples"),
        (["Epoch Length: 30 s", "Line,Activity,Light", *COUNTS], "epoch counts"),
        (["axis1,axis2,axis3,steps", *(row + ",2" for row in COUNTS)], "epoch counts"),
        (["# a remark"] * 3000 + lines("{t},{x},{y},{z}"), "banner is too long"),
    ],
    ids=range(6),
)
def test_a_refusal_names_the_true_cause(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_long_banner_and_a_hexadecimal_address_are_no_fault(tmp_path):
    rows = lines("{t},A{n:03X},{x},{y},{z}")
    assert_is_the_motion(read(tmp_path, ["# a remark"] * 1900 + ["t,tag,x,y,z", *rows]))
