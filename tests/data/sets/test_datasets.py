"""The public sets' files and layouts, a user's own folder, and the cache."""

import os
import shutil

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, load_dataset
from fallcore.data.loading import cache
from support.forms import IMPACT_S, assert_is_the_motion, lines, plain_lines, read, stream, text
from support.recordings import sisfall_text, wearer, write_sisfall

FALL = "SA01/F01_SA01_R01.txt"
UMAFALL_NAME = "UMAFall_Subject_07_Fall_lateralFall_1_2016-06-13_20-25-34.csv"
UMAFALL_HEAD = """\
% Age: 67
% MAC Address; Sensor_ID; Position; Device Model
%00:00:00:00:00:01; 0; RIGHTPOCKET; phone
%00:00:00:00:00:02; 3; WAIST; SensorTag

% TimeStamp; Sample No; X-Axis; Y-Axis; Z-Axis; Sensor Type; Sensor ID;"""
POCKET = "{ms};{n};0.1;0.2;0.97;0;0"
WAIST = "{ms};{n};{x};{y};{z};0;3\n{ms};{n};{gx};{gy};{gz};1;3\n{ms};{n};60;-99;40;2;3"


@pytest.fixture
def own_cache(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("FALLCORE_CACHE", str(folder))
    return folder


@pytest.fixture
def sisfall(tmp_path, own_cache):
    return write_sisfall(tmp_path / "set", wearers=2, trials=1)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_sisfall_file_passes_unchanged_whatever_its_name(end, tmp_path):
    made = wearer(0)
    content = sisfall_text(made.samples, made.gyroscope).replace("\n", end)
    recording = read(tmp_path, content, gyroscope=True)
    assert np.array_equal(recording.samples, made.samples)
    assert np.abs(recording.gyroscope - made.gyroscope).max() <= 1  # 14.375 counts per deg/s.
    assert (recording.rate_hz, recording.warnings) == (200, ())


@pytest.mark.parametrize("lost", [2, 4, 20])
def test_a_truncated_sisfall_file_is_refused(lost, tmp_path):
    content = sisfall_text(wearer(0).samples[:900], wearer(0).gyroscope[:900])
    with pytest.raises(InputError, match="truncated in line 900"):
        read(tmp_path, content[:-lost])


def test_a_truncated_urfall_file_is_refused_but_a_loggers_is_not(tmp_path):
    content = text("", "{ms},{size:.5f},{x:.5f},{y:.5f},{z:.5f}")[:-15]
    with pytest.raises(InputError, match="truncated in line 500"):
        read(tmp_path, content, "fall-01-acc.csv")
    assert "(line 500)" in read(tmp_path, content).warnings[0]


def test_umafall_gives_its_waist_sensor_with_the_gyroscope_turned_to_match(tmp_path):
    recording = read(tmp_path, text(UMAFALL_HEAD, f"{POCKET}\n{WAIST}", 20), gyroscope=True)
    assert_is_the_motion(recording, 20)
    assert np.abs(recording.gyroscope * [-1, 1, -1] - stream(20)[:, 3:]).max() < 1


def test_umafall_without_waist_samples_says_so(tmp_path):
    with pytest.raises(InputError, match="waist but holds no usable samples"):
        read(tmp_path, text(UMAFALL_HEAD, POCKET))


@pytest.mark.parametrize(
    "form", ["parent", "grandparent", "folder", "other name", "zip", "two zips"]
)
def test_sisfall_finds_its_labels_however_it_is_kept(form, sisfall):
    path = {"grandparent": sisfall.parent, "folder": sisfall / "SisFall_dataset"}.get(form, sisfall)
    if form == "other name":
        (sisfall / "SisFall_enhanced").rename(sisfall / "SisFall_temporally_annotated")
    if form == "zip":
        path = shutil.make_archive(sisfall.parent / "all", "zip", sisfall)
    if form == "two zips":
        for name in ("SisFall_enhanced", "SisFall_dataset"):
            path = shutil.make_archive(sisfall.parent / name, "zip", sisfall, name)
    dataset = load_dataset(path)
    assert (dataset.name, dataset.wearers, dataset.skipped) == ("SisFall", ("SA01", "SA02"), ())
    assert [(t.activity, t.is_fall, t.impact_s, t.impact_labelled) for t in dataset] == 2 * [
        ("D07", False, None, False),
        ("F01", True, 9.0, True),
    ]
    assert all(len(t.labels) == len(t.samples) and t.age_group == "young" for t in dataset)


def test_sisfall_without_labels_takes_the_largest_peak(sisfall):
    shutil.rmtree(sisfall / "SisFall_enhanced")
    fall = load_dataset(sisfall).trials[1]
    assert (fall.labels, fall.impact_s, fall.impact_labelled) == (None, 9.0, False)


def test_the_impact_lies_inside_the_labelled_fall(sisfall):
    (sisfall / "SisFall_enhanced" / FALL).write_text("0\n" * 400 + "2\n" * 200 + "1\n" * 2400)
    assert 2 <= load_dataset(sisfall).trials[1].impact_s < 3


def test_sisfalls_quirks_are_borne(sisfall):
    recordings, labels = sisfall / "SisFall_dataset", sisfall / "SisFall_enhanced"
    (recordings / "SA01/desktop.ini").write_text("[.ShellClassInfo]")
    shutil.copy(recordings / "SA02/D07_SA02_R01.txt", recordings / "SA02/D17_SE02_R01.txt")
    (labels / FALL).write_text((labels / FALL).read_text() + "0\n")
    (labels / "SA01/D07_SA01_R01.txt").write_text("2\n" * 2999)
    dataset = load_dataset(sisfall)
    daily, fall, _, misnamed, _ = dataset.trials
    assert (len(daily.labels), len(fall.labels), daily.is_fall) == (3000, 3000, False)
    assert (misnamed.wearer, misnamed.age_group, misnamed.labels) == ("SA02", "young", None)
    assert dataset.skipped == ()


def test_one_bad_file_spoils_no_others(sisfall):
    (sisfall / "SisFall_dataset" / FALL).write_bytes(b"")
    (sisfall / "SisFall_enhanced/SA02/F01_SA02_R01.txt").write_text("0\n" * 9)
    reports = []
    dataset = load_dataset(sisfall, progress=lambda *report: reports.append(report))
    (skipped,) = dataset.skipped
    assert "F01_SA01_R01.txt: the file is empty" in skipped
    assert [trial.labels is None for trial in dataset] == [False, False, True]
    assert reports == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_only_changed_files_are_parsed_again(sisfall, own_cache, monkeypatch):
    first = load_dataset(sisfall)
    parsed, parse = [], cache._parse
    monkeypatch.setattr(cache, "_parse", lambda f, o: parsed.append(f.name) or parse(f, o))
    path = sisfall / "SisFall_dataset" / FALL
    status = path.stat()
    path.write_text(" 777" + path.read_text()[4:])
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    second = load_dataset(sisfall)
    assert parsed == [path.name]
    assert second.trials[1].samples[0, 0] == 777
    assert np.array_equal(second.trials[0].samples, first.trials[0].samples)
    assert len(list(own_cache.glob("recordings/*"))) == 4


def test_the_cache_tells_options_apart_and_survives_damage(sisfall, own_cache):
    first = load_dataset(sisfall).trials[0]
    assert first.gyroscope is None
    assert load_dataset(sisfall, ReadOptions(gyroscope=True)).trials[0].gyroscope.shape == (3000, 3)
    for entry in own_cache.glob("recordings/*"):
        entry.write_bytes(entry.read_bytes()[:-2] + b"??")
    assert np.array_equal(load_dataset(sisfall).trials[0].samples, first.samples)


def test_urfall_and_umafall_are_known_by_their_names(tmp_path, own_cache):
    for folder in ("ur", "uma"):
        (tmp_path / folder).mkdir()
    for name in ("fall-01-acc.csv", "adl-01-acc.csv"):
        (tmp_path / "ur" / name).write_text(text("", "{ms},{size},{x},{y},{z}"))
    (tmp_path / "uma" / UMAFALL_NAME).write_text(text(UMAFALL_HEAD, WAIST, 20))
    urfall = load_dataset(tmp_path / "ur")
    assert (urfall.name, urfall.wearers_known) == ("UR Fall", False)
    assert [(t.wearer, t.impact_s) for t in urfall] == [("adl-01", None), ("fall-01", IMPACT_S)]
    (trial,) = load_dataset(tmp_path / "uma")
    assert (trial.wearer, trial.activity, trial.age_group) == ("Subject_07", "lateralFall", "older")
    with pytest.raises(InputError, match=r"several data sets.*UR Fall in ur"):
        load_dataset(tmp_path)


@pytest.fixture
def mine(tmp_path, own_cache):
    (tmp_path / "Zoë").mkdir()
    (tmp_path / "Zoë/trip.csv").write_text("\n".join(plain_lines()))
    (tmp_path / "walk.csv").write_text("\n".join(lines("{cx},{cy},{cz}")[:250]))
    return tmp_path


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (
            "file,fall,wearer,impact_s,age,rate,units\n"
            "Zoë/trip.csv,yes,Zoë,5.5,71,,\nwalk.csv,no,Bo,,30,50,2048\n",
            "utf-8",
        ),
        (
            "My study\r\n\r\nSubject;File Name;Label;Impact (s);Age;Rate;Units;Note\r\n"
            "Zoë;ZOË\\Trip.CSV;Fall;5,5;71,0\r\n;;;\r\nBo; walk ;ADL;n/a;young;50;2048;ok",
            "cp1252",
        ),
    ],
)
def test_a_folder_with_a_labels_file_is_a_data_set(content, encoding, mine):
    (mine / "labels.csv").write_bytes(content.encode(encoding))
    dataset = load_dataset(mine)
    assert [(t.name, t.wearer, t.is_fall, t.impact_s, t.age_group) for t in dataset] == [
        ("Zoë/trip.csv", "Zoë", True, 5.5, "older"),
        ("walk.csv", "Bo", False, None, "young"),
    ]
    assert_is_the_motion(dataset.trials[0])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("gone.csv,no", "line 3: 'gone.csv' names no file"),
        ("../walk.csv,no", "names no file"),
        ("walk.csv,maybe", "yes or no"),
        ("walk.csv,yes,soon", "must be a number"),
        ("walk.csv,yes,5,5", "more cells"),
        ("walk.csv,no,3", "no fall"),
        ("walk.csv,no", "--rate"),
        ("trip.csv,no", "twice"),
    ],
)
def test_a_bad_row_of_labels_spoils_no_others(row, cause, mine):
    (mine / "labels.csv").write_text(f"file,fall,impact_s\ntrip.csv,1\n{row}\n")
    dataset = load_dataset(mine)
    assert [trial.impact_s for trial in dataset] == [IMPACT_S]
    assert cause in dataset.skipped[0]


def test_what_is_no_data_set_is_refused(mine):
    for path, cause in [("", "add a labels.csv"), ("none", "no such"), ("walk.csv", "neither")]:
        with pytest.raises(InputError, match=cause):
            load_dataset(mine / path)
    for content, cause in [("a,b\n", "no header"), ("file,impact_s\ntrip,99\n", "past its end")]:
        (mine / "labels.csv").write_text(content)
        with pytest.raises(InputError, match=cause):
            load_dataset(mine)


@pytest.mark.parametrize(("folder", "lowest", "highest"), [("urfd", 30, 130), ("umafall", 19, 22)])
def test_real_recordings_are_read_whole(folder, lowest, highest, real_data):
    dataset = load_dataset(real_data / folder)
    assert all("waist" in reason for reason in dataset.skipped)
    for trial in dataset:
        assert len(trial.segments) == 1, trial.name
        assert lowest < trial.rate_hz < highest, trial.name


def test_real_sisfall_passes_unchanged(real_data):
    dataset = load_dataset(real_data / "sisfall")
    assert dataset.skipped == ()
    for trial in dataset.trials[::200]:
        (path,) = (real_data / "sisfall").glob(f"SisFall_dataset/{trial.name}.txt")
        rows = [line.split(",")[:3] for line in path.read_text().splitlines() if line.strip()]
        assert np.array_equal(trial.samples, np.array(rows, int))
