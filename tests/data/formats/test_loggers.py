"""Axivity, ActiGraph and GENEActiv files, as our own writers make them from synthetic samples."""

import datetime
import gzip
import io
import sys
import zipfile

import numpy as np
import pytest

from fallcore.base.errors import InputError, ToolError
from fallcore.data import read_recording
from fallcore.data.formats import actigraph, axivity, geneactiv
from support import loggers
from support.forms import IMPACT_S, assert_is_the_motion, impact_s, motion, read, stream
from support.loggers import START

G, DPS = motion(100)[:, 1:4], motion(100)[:, 4:]


def zone(hours):
    return datetime.timezone(datetime.timedelta(hours=hours))


def assert_starts_the_motion(recording, count, counts=2):
    """A logger writes only whole blocks, so its file may end early."""
    assert recording.rate_hz == pytest.approx(100, abs=0.01)
    assert len(recording.samples) == pytest.approx(2 * count - 1, abs=1)
    assert np.abs(recording.samples - stream(100)[: len(recording.samples), :3]).max() <= counts


@pytest.mark.parametrize(("packing", "count"), [("packed", 960), ("unpacked", 960), ("ax6", 1000)])
def test_a_cwa_file_gives_its_samples_and_its_date(packing, count, tmp_path):
    recording = read(tmp_path, loggers.cwa(G, packing, DPS))
    assert_starts_the_motion(recording, count, counts=4)
    assert abs(recording.calendar.start - START).total_seconds() < 0.001
    assert (recording.warnings, recording.guesses) == ((), ())


def test_the_ax6_gives_its_gyroscope_and_the_ax3_says_that_it_has_none(tmp_path):
    recording = read(tmp_path, loggers.cwa(G, "ax6", DPS), gyroscope=True)
    assert np.abs(recording.gyroscope - stream(100)[: len(recording.samples), 3:]).max() < 8
    with pytest.raises(InputError, match=r"needs a gyroscope.*AX3"):
        read(tmp_path, loggers.cwa(G), gyroscope=True)


@pytest.mark.parametrize("rate", [96.5, 103.0])
def test_a_sensor_off_its_nominal_rate_is_timed_by_the_loggers_clock(rate, tmp_path):
    recording = read(tmp_path, loggers.cwa(G, rate=rate))
    assert recording.rate_hz == pytest.approx(rate, abs=0.01)
    assert impact_s(recording) == pytest.approx(IMPACT_S * 100 / rate, abs=0.011)
    assert recording.warnings == ()


def test_a_damaged_sector_leaves_a_gap_and_moves_nothing(tmp_path):
    content = bytearray(loggers.cwa(G))
    content[1024 + 2 * 512 + 100] ^= 1
    recording = read(tmp_path, bytes(content) + b"\xff" * 1024)
    assert [s.start_s for s in recording.segments] == pytest.approx([0, 3.6], abs=0.001)
    assert impact_s(recording) == pytest.approx(IMPACT_S, abs=0.011)
    assert recording.warnings[0] == "skipped 1 damaged sector (sector 3)"


@pytest.mark.parametrize("kind", [0, 0x1A, 0x1B])
@pytest.mark.parametrize("rate", [25, 100])
def test_every_kind_of_gt3x_record_gives_x_y_and_z(kind, rate, tmp_path):
    records = loggers.gt3x_records(motion(rate)[:, 1:4], rate, kind)
    usb, battery = loggers.gt3x_record(kind, 10, b"Z"), loggers.gt3x_record(2, 3, b"\x1e\x0f")
    records[3:4] = [records[3], records[3], b"\0\0\0", battery]
    recording = read(tmp_path, loggers.gt3x([*records, usb], rate))
    assert_is_the_motion(recording, rate)
    assert recording.calendar.start == START.replace(tzinfo=zone(-5))
    assert recording.warnings == ()


def test_older_gt3x_files_take_their_scale_from_the_serial_number(tmp_path):
    records = loggers.gt3x_records(G[:500], 100, 0, scale=341)
    assert_starts_the_motion(read(tmp_path, loggers.gt3x(records, 100, "CLE1", info="")), 500)
    assert_starts_the_motion(read(tmp_path, loggers.nhanes_gt3x(G[:499], 100)), 499)
    with pytest.raises(InputError, match="Acceleration Scale"):
        read(tmp_path, loggers.gt3x(records, 100, "NEW1", info=""))


def test_idle_sleep_is_a_gap_and_is_called_so(tmp_path):
    records = loggers.gt3x_records(G, 100)
    records[2:4] = [loggers.gt3x_record(3, 2, b"\x08"), loggers.gt3x_record(3, 3, b"\x09")]
    recording = read(tmp_path, loggers.gt3x(records, 100))
    assert [segment.start_s for segment in recording.segments] == [0, 4]
    assert recording.idle_sleep
    assert "idle sleep" in recording.warnings[0]


def test_a_damaged_gt3x_record_is_skipped_and_the_rest_are_found(tmp_path):
    records = loggers.gt3x_records(G, 100)
    records[2] = records[2][:300]
    recording = read(tmp_path, loggers.gt3x(records, 100))
    assert [segment.start_s for segment in recording.segments] == [0, 3]
    assert recording.warnings[0] == "skipped 1 damaged record (record 3)"
    assert not recording.idle_sleep


@pytest.mark.parametrize(("rate", "notes"), [(100, "none"), ("100,0", "two\r\nlines, café")])
def test_a_geneactiv_file_is_calibrated(rate, notes, tmp_path):
    recording = read(tmp_path, loggers.geneactiv(G[:900], rate, notes))
    assert_starts_the_motion(recording, 900)
    assert recording.calendar.start == START.replace(tzinfo=zone(5.5))
    assert recording.warnings == ()


def test_a_damaged_page_is_skipped_and_a_cut_one_is_kept(tmp_path):
    content = loggers.geneactiv(G[:900]).replace(b"2024-02-29 23:59:58", b"2024-02-30 23:59:58")
    recording = read(tmp_path, content[:-605])
    assert [segment.start_s for segment in recording.segments] == [0, 6]
    assert recording.duration_s == pytest.approx(8.49)
    assert recording.warnings[:2] == (
        "skipped 1 damaged page (page 2)",
        "the file ends inside a page; is it truncated?",
    )


FILES = {
    "cwa": loggers.cwa(np.tile(G, (3, 1)), rate=98.0),
    "gt3x": loggers.gt3x(loggers.gt3x_records(np.tile(G, (3, 1)), 100), 100),
    "bin": loggers.geneactiv(np.tile(G, (3, 1))),
}


@pytest.mark.parametrize("kind", FILES)
def test_pieces_pipes_and_packing_change_nothing(kind, tmp_path, monkeypatch):
    whole = read(tmp_path, FILES[kind])
    monkeypatch.setattr(axivity, "_SECTORS", 3)
    monkeypatch.setattr(actigraph, "_PIECE", 1000)
    monkeypatch.setattr(geneactiv, "_PIECE", 5000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(FILES[kind]))))
    with zipfile.ZipFile(tmp_path / "week.zip", "w") as archive:
        archive.writestr(f"week.{kind}", FILES[kind])
    for recording in (read_recording("-"), read_recording(tmp_path / "week.zip")):
        assert np.abs(recording.samples - whole.samples).max() <= 1
        assert recording.warnings == whole.warnings == ()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FILES["cwa"][:900], "truncated"),
        (FILES["cwa"][:1024] + bytes(range(256)) * 8, "every sector of it is damaged"),
        (FILES["gt3x"][:-50], "cannot unpack"),
        (loggers.gt3x([loggers.gt3x_record(9, 0, bytes(20))], 30), "no raw samples"),
        (loggers.gt3x([bytes(1 << 25)], 30), "damaged or holds no raw"),
        (FILES["bin"].replace(b"y gain:25500", b"y gain:0"), "calibration"),
    ],
    ids=range(6),
)
def test_a_useless_file_is_refused_with_its_cause(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "actfast", None)
    with pytest.raises(ToolError, match=r"pip install '\.\[loggers\]'"):
        read(tmp_path, FILES["cwa"])


def test_a_real_gt3x_file_gives_the_counts_that_actfast_finds(real_data):
    import actfast

    path = real_data / "field" / "actigraph.gt3x"
    theirs = actfast.read(path)["timeseries"]["acceleration"]["acceleration"][:300]
    ours = read_recording(path).segments[0].samples
    assert np.array_equal(ours[::20], theirs[::3] * 256)
