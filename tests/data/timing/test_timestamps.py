"""Jitter, repeats, corrupt stamps and gaps."""

import re

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, open_recording
from fallcore.data.files import source
from support.forms import IMPACT_S, assert_is_the_motion, impact_s, motion, read, stream

TIME = motion()[:, 0]


def stamped(time, rows=slice(None), rate=50):
    pairs = zip(time, motion(rate)[rows, 1:4], strict=True)
    return ["time,x,y,z", *(f"{t},{x:.4f},{y:.4f},{z:.4f}" for t, (x, y, z) in pairs)]


def test_jitter_moves_the_impact_by_no_more_than_itself(tmp_path):
    jitter = np.random.default_rng(0).uniform(-0.008, 0.008, len(TIME))
    recording = read(tmp_path, stamped(TIME + jitter))
    assert impact_s(recording) == pytest.approx(IMPACT_S, abs=0.017)
    assert recording.warnings == ()


@pytest.mark.parametrize("rows", [2, 5, 50])
def test_rows_that_share_a_stamp_are_spread_out(rows, tmp_path):
    assert_is_the_motion(read(tmp_path, stamped(np.repeat(TIME[::rows], rows))))


def test_a_recording_may_begin_in_the_middle_of_a_whole_second(tmp_path):
    assert_is_the_motion(read(tmp_path, stamped(1_700_000_000 + np.floor(TIME + 0.401))))


def test_rows_written_twice_count_once(tmp_path):
    rows = np.repeat(np.arange(len(TIME)), 2)
    assert_is_the_motion(read(tmp_path, stamped(TIME[rows], rows)))


def test_a_link_that_stalls_and_catches_up_leaves_no_gap(tmp_path):
    time = TIME.copy()
    time[250:350] = np.linspace(TIME[349] - 0.1, TIME[349], 100)
    recording = read(tmp_path, stamped(time))
    assert_is_the_motion(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize("wrong", [0, -5, 1e9, 1e300, "", "nan", "?"])
@pytest.mark.parametrize("rows", [[0], [1], [300], [100, 301, 302], range(200, 320)])
def test_corrupt_stamps_are_replaced_and_reported(wrong, rows, tmp_path):
    time = list(TIME + 1000)
    for row in rows:
        time[row] = wrong
    recording = read(tmp_path, stamped(time))
    assert_is_the_motion(recording)
    (warning,) = recording.warnings
    assert "corrupt timestamp" in warning
    assert str(rows[0] + 2) in warning


@pytest.mark.parametrize("wrong", [0, 1e9])
def test_a_corrupt_last_stamp_does_not_stretch_the_recording(wrong, tmp_path):
    recording = read(tmp_path, stamped([*TIME[:-1], wrong]))
    assert recording.duration_s == pytest.approx(10, abs=0.03)
    assert "line 501" in recording.warnings[0]


@pytest.mark.parametrize("missing", [0.5, 60, 1e7])
def test_a_gap_splits_the_recording_and_nothing_is_made_up(missing, tmp_path):
    recording = read(tmp_path, stamped(TIME + missing * (TIME >= 3)))
    before, after = recording.segments
    assert (before.start_s, after.start_s) == (0, pytest.approx(3 + missing))
    assert np.abs(before.samples - stream()[:597, :3]).max() < 1
    assert np.abs(after.samples - stream()[600:, :3]).max() < 1
    assert recording.rate_hz == 50
    assert "gap" in recording.warnings[0]
    assert "line 152" in recording.warnings[0]


def test_a_clock_that_restarts_splits_the_recording_and_time_goes_on(tmp_path):
    recording = read(tmp_path, stamped(TIME % 4))
    assert [segment.start_s for segment in recording.segments] == [0, 4, 8]
    assert "clock restarts" in recording.warnings[0]
    assert impact_s(recording) == pytest.approx(IMPACT_S, abs=0.01)


def test_unreadable_rows_can_make_a_gap_even_without_stamps(tmp_path):
    rows = [row.split(",", 1)[1] for row in stamped(TIME)]
    rows[101:151] = ["nan,nan,nan"] * 50
    recording = read(tmp_path, rows, rate=50)
    assert [segment.start_s for segment in recording.segments] == [0, 3]


def test_a_thousandfold_jump_is_named(tmp_path):
    with pytest.raises(InputError, match=r"line 40\d on.*thousand"):
        read(tmp_path, stamped(np.where(TIME < 8, TIME, TIME * 1000)))


def test_packets_stamped_on_arrival_are_spread_out_from_the_first(tmp_path):
    rows = np.arange(len(TIME))
    recording = read(tmp_path, stamped(TIME[rows // 10 * 10] + rows % 10 * 1e-4))
    assert recording.rate_hz == pytest.approx(50, abs=0.05)
    assert impact_s(recording) == pytest.approx(IMPACT_S, abs=0.006)


def test_pauses_between_short_takes_are_gaps_and_not_stalls(tmp_path):
    recording = read(tmp_path, stamped(TIME + 2 * (np.arange(len(TIME)) // 40)))
    assert (len(recording.segments), recording.rate_hz) == (13, 50)


def test_rows_crowded_into_no_time_are_reported(tmp_path):
    time = np.r_[TIME[:400], TIME[399] + 1e-5 * np.arange(1, 101)]
    assert "almost the same time (lines 402," in read(tmp_path, stamped(time)).warnings[0]


def test_stamps_that_turn_to_noise_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 600_000)
    rows = np.arange(45_000)
    time = np.where(rows < 25_000, rows / 50, np.random.default_rng(0).integers(0, 9999, len(rows)))
    with pytest.raises(InputError, match=r"line 250\d\d on, the timestamps are garbled"):
        read(tmp_path, stamped(time, rows % 500))


def test_a_stretch_at_a_low_rate_is_reported(tmp_path):
    rows = np.r_[0:200:10, 200:500]
    assert "under 15 Hz" in read(tmp_path, stamped(TIME[rows], rows)).warnings[0]


def test_faults_are_mended_alike_wherever_the_blocks_end(tmp_path, monkeypatch):
    random = np.random.default_rng(1)
    rows = np.arange(12_000)
    time = np.round(rows / 50 + random.uniform(-0.004, 0.004, len(rows)), 3)
    time[3000:] += 7
    time[5000:5600] = np.repeat(time[5000:5600:5], 5)
    time[7000:7060] = np.linspace(time[7059] - 0.05, time[7059], 60)
    time[random.integers(0, len(rows), 40)] = 0
    time[4000:4300] = 1e6
    time[9000:] -= time[9000]
    content = stamped(time, rows % 500)
    whole = read(tmp_path, content)
    monkeypatch.setattr(source, "BLOCK", 20_011)
    pieces = read(tmp_path, content)
    assert len(whole.segments) == 3
    assert pieces.warnings == whole.warnings
    for ours, theirs in zip(pieces.segments, whole.segments, strict=True):
        assert ours.start_s == pytest.approx(theirs.start_s, abs=1e-3)
        assert np.percentile(np.abs(ours.samples - theirs.samples), 99) <= 1


def test_chunks_follow_each_other_and_progress_reaches_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 30_000)
    rows = np.arange(10_000)
    path = tmp_path / "log.csv"
    path.write_text("\n".join(stamped(rows / 50, rows % 500)))
    reports, count = [], 0
    with open_recording(path, ReadOptions(), lambda *report: reports.append(report)) as reader:
        for number, chunk in enumerate(reader):
            assert (chunk.first, chunk.start_s) == (number == 0, count / 200)
            count += len(chunk.samples)
    assert number > 3
    assert reports == sorted(reports)
    assert reports[0][0] < reports[-1][0] == reports[-1][1] == path.stat().st_size


@pytest.mark.parametrize("wrong", [-1, -3, -2.5, 1e6, np.nan])
@pytest.mark.parametrize("row", [149, 150, 153, 200, 450])
def test_a_bad_stamp_near_a_true_gap_costs_only_itself(wrong, row, tmp_path):
    time = TIME + 3 * (TIME >= 3)
    time[row] += wrong
    recording = read(tmp_path, stamped(time))
    assert len(recording.segments) == 2
    assert recording.segments[1].start_s == pytest.approx(6, abs=0.021)
    assert impact_s(recording) == pytest.approx(IMPACT_S + 3, abs=0.006)
    assert recording.duration_s == pytest.approx(13)
    assert not re.search(r"(replaced|skipped) (?!1 )", " ".join(recording.warnings))


@pytest.mark.parametrize("wrong", [-0.2, 0.1])
def test_a_slightly_wrong_stamp_under_an_even_clock_squeezes_no_neighbours(wrong, tmp_path):
    recording = read(tmp_path, stamped(TIME + wrong * (np.arange(len(TIME)) == 298)))
    assert_is_the_motion(recording)
    assert recording.warnings == ("replaced 1 corrupt timestamp (line 300)",)


@pytest.mark.parametrize("hours", [1, -1])
def test_a_clock_that_is_an_hour_off_for_a_while_is_mended(hours, tmp_path):
    recording = read(tmp_path, stamped(TIME + 3600 * hours * ((TIME >= 4) & (TIME < 7))))
    assert_is_the_motion(recording)
    assert "replaced 150 corrupt" in recording.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        np.r_[:250, 300:350, 250:300, 350:500],
        np.r_[:296, 300:304, 296:300, 304:500],
        np.r_[:299, 300, 299, 301:500],
        np.r_[:200, 320:380, 260:320, 200:260, 380:500],
        np.r_[100:200, :100, 200:500],
        np.r_[:280, 400:500, 280:400],
    ],
    ids=range(6),
)
def test_blocks_out_of_order_are_sorted_and_not_restamped(rows, tmp_path):
    recording = read(tmp_path, stamped(TIME[rows], rows))
    assert_is_the_motion(recording)
    assert [warning.split()[0] for warning in recording.warnings] == ["sorted"]


def test_blocks_too_long_to_sort_are_refused(tmp_path):
    rows = np.r_[:1000, 3000:5000, 1000:3000, 5000:6000]
    with pytest.raises(InputError, match=r"out of order.*line 3002.*sort them"):
        read(tmp_path, stamped(rows / 50, rows % 500))
