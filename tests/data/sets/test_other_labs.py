"""FallAllD, HAPT, DSADS and Daphnet, from synthetic motion in their publishers' layouts."""

import shutil

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, load_dataset, read_recording

GYROSCOPE = ReadOptions(gyroscope=True)
G = 9.80665


def motion(times_s):
    """Acceleration in g and rotation in deg/s."""
    sway = np.sin(2 * times_s)[:, None]
    return sway * [0.3, 0.1, 0] + [0, 0, 1], sway * [40, -20, 10]


def sampled(rate_hz, duration_s):
    return motion(np.arange(round(rate_hz * duration_s)) / rate_hz)


def save(path, values, fmt="%.6f", delimiter=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, values, fmt, delimiter)
    return path


def assert_is_the_motion(recording, turning=0):
    acceleration, rotation = sampled(200, len(recording.samples) / 200)
    assert np.abs(recording.samples / 256 - acceleration).max() < 0.01
    if turning:
        assert np.abs(recording.gyroscope / 16.384 - turning * rotation).max() < 0.5


def write_fallalld(folder, name, peaks=()):
    acceleration, rotation = sampled(238, 20)
    for time_s, size in peaks:
        acceleration[round(238 * time_s) - 3 :][:7, 2] = size
    save(folder / f"{name}_G.dat", np.rint(rotation / 0.07), "%d")
    return save(folder / f"{name}_A.dat", np.rint(acceleration / 0.000244), "%d")


def write_dsads(folder, width=45):
    acceleration, rotation = sampled(25, 20)
    table = np.hstack([acceleration * G, np.radians(rotation), np.ones((500, width - 6))])
    for number, piece in enumerate(np.split(table, 4), 1):
        padding = np.zeros((25 * (number == 2), width))
        save(folder / f"data/a05/p3/s{number:02}.txt", np.vstack([piece, padding]))
    return folder / "data/a05/p3"


def test_fallalld_gives_the_waist_device_with_a_right_handed_gyroscope(tmp_path):
    path = write_fallalld(tmp_path, "S03_D3_A016_T01")
    write_fallalld(tmp_path, "S03_D2_A016_T01")
    (trial,) = load_dataset(tmp_path, GYROSCOPE)
    assert (trial.set, trial.wearer, trial.activity) == ("FallAllD", "S03", "A016")
    assert (trial.is_fall, trial.recovers, trial.duration_s) == (False, None, 20)
    assert_is_the_motion(trial, turning=-1)
    assert_is_the_motion(read_recording(path))


def test_a_fallalld_impact_is_near_the_middle_even_if_getting_up_is_harder(tmp_path):
    for activity in (101, 102, 112, 116):
        write_fallalld(tmp_path, f"S01_D3_A{activity}_T01", [(10.2, 3), (15, 6)])
    trials = load_dataset(tmp_path).trials
    assert [trial.recovers for trial in trials] == [False, True, False, True]
    assert [trial.impact_s for trial in trials] == pytest.approx([10.2] * 4, abs=0.02)


def test_hapt_is_not_taken_for_a_users_folder_because_of_its_labels(tmp_path):
    acceleration, rotation = sampled(50, 30)
    path = save(tmp_path / "RawData/acc_exp03_user02.txt", acceleration, delimiter=" ")
    save(tmp_path / "RawData/gyro_exp03_user02.txt", np.radians(rotation), delimiter=" ")
    (tmp_path / "RawData/labels.txt").write_text("3 2 5 250 1232\n")
    (trial,) = load_dataset(tmp_path, GYROSCOPE)
    assert (trial.set, trial.wearer, trial.is_fall) == ("HAPT", "user02", False)
    assert_is_the_motion(trial, turning=1)
    assert_is_the_motion(read_recording(path))


@pytest.mark.parametrize("width", [9, 45])
def test_the_pieces_of_dsads_are_joined_without_their_padding(width, tmp_path):
    folder = write_dsads(tmp_path, width)
    for root in (tmp_path, folder):
        (trial,) = load_dataset(root, GYROSCOPE)
        assert (trial.set, trial.name, trial.duration_s) == ("DSADS", "a05/p3", 20)
        assert_is_the_motion(trial, turning=1)


def test_a_missing_piece_of_dsads_is_a_gap_and_the_cache_notices(tmp_path):
    folder = write_dsads(tmp_path)
    assert len(load_dataset(tmp_path).trials[0].segments) == 1
    (folder / "s03.txt").unlink()
    assert len(load_dataset(tmp_path).trials[0].segments) == 2


def test_daphnet_gives_the_trunk_from_when_its_sensor_starts(tmp_path):
    trunk = np.vstack([np.zeros((100, 3)), np.rint(1000 * sampled(64, 30)[0])])
    times_ms = np.arange(1, len(trunk) + 1) * 1000 // 64
    table = np.column_stack([times_ms, np.full((len(trunk), 6), 577), trunk, 0 * times_ms])
    path = save(tmp_path / "set/dataset/S02R01.txt", table, "%d", " ")
    archive = shutil.make_archive(tmp_path / "daphnet", "zip", tmp_path / "set")
    (trial,) = load_dataset(archive)
    assert (trial.set, trial.wearer, trial.age_group) == ("Daphnet", "S02", "older")
    assert_is_the_motion(trial)
    assert_is_the_motion(read_recording(path))
    with pytest.raises(InputError, match="Daphnet has none"):
        load_dataset(archive, GYROSCOPE)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: ("x,y,z\n" + text).encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace(",", "\t").encode("utf-8-sig"),
    ],
)
def test_a_file_that_a_spreadsheet_saved_again_reads_the_same(resave, tmp_path):
    path = save(tmp_path / "acc_exp01_user01.txt", sampled(50, 10)[0])
    path.write_bytes(resave(path.read_text()))
    assert_is_the_motion(load_dataset(tmp_path).trials[0])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-8], "it is damaged"),
        (lambda text: "", "truncated"),
        (lambda text: text.replace("\n", ",1\n"), "has 4 columns"),
        (lambda text: "".join(text.splitlines(True)[:900]), "ends before its fall"),
    ],
)
def test_a_damaged_file_is_named_and_spoils_no_other(damage, cause, tmp_path):
    write_fallalld(tmp_path, "S01_D3_A013_T01")
    path = write_fallalld(tmp_path, "S01_D3_A101_T01")
    path.write_text(damage(path.read_text()))
    dataset = load_dataset(tmp_path)
    assert len(dataset) == 1 and path.name in dataset.skipped[0] and cause in dataset.skipped[0]


@pytest.mark.parametrize(
    ("folder", "recordings", "wearers", "falls"),
    [("fallalld", 1320, 11, 331), ("hapt", 47, 23, 0), ("dsads", 114, 6, 0), ("daphnet", 7, 5, 0)],
)
def test_every_real_recording_is_read(folder, recordings, wearers, falls, real_data):
    dataset = load_dataset(real_data / folder)
    assert (len(dataset), len(dataset.wearers), dataset.skipped) == (recordings, wearers, ())
    assert sum(trial.is_fall for trial in dataset) == falls
