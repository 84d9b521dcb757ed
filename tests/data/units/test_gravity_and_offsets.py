"""Signals that are no acceleration, and counts that need a scale or an offset."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

from fallcore.base.errors import InputError
from support.forms import assert_is_the_motion, followed, motion, read, stream, table, text

XYZ = motion()[:, 1:4]


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        ("#timestamp(ms),x,y,z(rad/s)", "rad/s is no unit of acceleration.*gyroscope"),
        ("ms,X Axis (a.u.),Y Axis (a.u.),Z Axis (a.u.)", r"a\.u\. is no unit of acceleration"),
        ("ms,x [µT],y [µT],z [µT]", "magnetometer"),
        ("time,x,y,z\nms,gauss,gauss,gauss", "magnetometer"),
        ("ms,ch1 (deg/s),ch2 (deg/s),ch3 (deg/s)", "gyroscope"),
        ("ms,x (m/s),y (m/s),z (m/s)", "m/s is no unit"),
        ("ms,acc x (deg),acc y (deg),acc z (deg)", "degrees is no unit"),
    ],
)
def test_a_stated_unit_that_is_no_acceleration_decides(head, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text(head, "{ms},{x},{y},{z}"))


def test_the_user_may_overrule_a_stated_unit_and_is_reminded_of_it(tmp_path):
    content = text("ms,X Axis (a.u.),Y Axis (a.u.),Z Axis (a.u.)", "{ms},{x},{y},{z}")
    recording = read(tmp_path, content, units="g")
    assert_is_the_motion(recording)
    assert "headed a.u." in recording.warnings[0]


def test_a_lost_square_in_metres_per_second_is_forgiven(tmp_path):
    assert_is_the_motion(read(tmp_path, text("t,x (m/s),y (m/s),z (m/s)", "{t},{X},{Y},{Z}")))


@pytest.mark.parametrize(("name", "banner"), [("Gyroscope.csv", ""), ("log.csv", "# in rad/s\n")])
def test_a_name_or_a_banner_that_speaks_of_another_sensor_is_reported(name, banner, tmp_path):
    recording = read(tmp_path, text(banner + "t,x,y,z", "{t},{x},{y},{z}"), name)
    assert "if this is a gyroscope" in recording.warnings[0]


def drifting():
    noise = lfilter([0.1], [1, -0.9], np.random.default_rng(0).normal(0, 1.3, (1500, 3)), axis=0)
    return noise + 0.55


def surging():
    values = np.random.default_rng(0).normal(0.6, 0.03, (1000, 3))
    values[500:560] += 2
    return values


@pytest.mark.parametrize("values", [drifting, surging])
def test_a_bias_of_about_one_does_not_pass_for_gravity(values, tmp_path):
    with pytest.raises(InputError, match="gravity was removed"):
        read(tmp_path, table(values(), 50))
    assert "as gravity cannot" in read(tmp_path, table(values(), 50), units="g").warnings[0]


def test_hopping_on_too_slow_a_sensor_is_still_gravity(tmp_path):
    time = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.08, 400))
    up = np.pi * np.sin(2 * np.pi * 2.4 * time).clip(0)
    content = table(np.column_stack([0.1 * up, up, 0.1 + 0 * up]), 20)
    assert read(tmp_path, content, units="g").warnings == ()


@pytest.mark.parametrize("scale", [64, 340, 2048, 13_190])
def test_the_advised_scale_is_the_true_one(scale, tmp_path):
    recording, options = followed(tmp_path, table(np.rint(XYZ * scale), 50))
    assert float(options["units"]) == pytest.approx(scale, rel=0.01)
    assert np.abs(recording.samples - stream()[:, :3]).max() < 12


def test_a_scale_that_is_a_fifth_off_is_reported(tmp_path):
    recording = read(tmp_path, table(np.rint(XYZ * 13_190), 50), units="16384")
    assert re.search(r"reads 0\.8\d* g.*--units", recording.warnings[0])


@pytest.mark.parametrize(
    ("scale", "offset"),
    [(64, 128), (67.5, 338), (102, 512), (409, 2048), (5000, 32768), (0.3, 1.5)],
)
def test_the_advised_offset_gives_the_signal_back(scale, offset, tmp_path):
    content = table(XYZ.clip(-offset / scale) * scale + offset, 50)
    recording, options = followed(tmp_path, content)
    assert float(options["offset"]) == pytest.approx(offset, abs=0.06 * scale)
    assert np.percentile(np.abs(recording.samples - stream()[:, :3]), 99) < 0.1 * 256


def test_many_postures_give_each_axis_its_own_offset(tmp_path):
    postures = np.repeat(np.vstack([np.eye(3), -np.eye(3)]), 1000, axis=0)
    noise = np.random.default_rng(0).normal(0, 0.03, postures.shape)
    _, options = followed(tmp_path, table((postures + noise) * 100 + [500, 512, 530], 50))
    assert [*map(float, options["offset"].split(","))] == pytest.approx([500, 512, 530], abs=1)


def test_one_posture_gives_no_advice_that_could_be_wrong(tmp_path):
    with pytest.raises(InputError, match=r"with an offset.*data sheet") as refusal:
        read(tmp_path, table(XYZ[:200] * 64 + 128, 50))
    assert not re.search(r"--\w+ \d", str(refusal.value))


def test_units_alone_never_hide_an_offset(tmp_path):
    with pytest.raises(InputError, match="--units cannot cure"):
        read(tmp_path, table(XYZ.clip(-2) * 64 + 128, 50), units="256")
    recording = read(tmp_path, table(XYZ.clip(-5) * 67.5 + 338, 50), units="512")
    assert "--offset" in recording.warnings[0]


def test_signed_counts_that_were_printed_as_unsigned_are_named(tmp_path):
    with pytest.raises(InputError, match="subtract 65536"):
        read(tmp_path, table(np.rint(XYZ * 2048) % 65536, 50), units="2048")
