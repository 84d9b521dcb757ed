"""The gravity tracker, on synthetic motion whose answer is known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fallcore.data import GYRO_COUNTS_PER_DPS
from fallcore.golden.methods.gravity_tracker import FEATURES, GravityTracker, step_sums
from fallcore.learn.methods.pre_impact.inputs import tracked
from support.pre_impact import falling, wild


def features(counts):
    rows = GravityTracker().push(step_sums(np.rint(counts).astype(np.int16))) / 1024
    return dict(zip(FEATURES, rows.T, strict=True))


def tipping(bias_dps=0):
    """Eight seconds at rest, then a turn of 90° about x in half a second, and rest again."""
    rate = np.repeat([0, 180, 0], [1600, 100, 400])
    angle = np.radians(np.cumsum(rate) / 200)
    force = 256 * np.column_stack([0 * angle, np.sin(angle), np.cos(angle)])
    return np.hstack([force, GYRO_COUNTS_PER_DPS * (np.outer(rate, [1, 0, 0]) + bias_dps)])


def test_gravity_is_followed_through_a_quick_turn():
    found = features(tipping())
    assert found["horizontal"].max() < 2 * 0.08 and np.abs(found["vertical"]).max() < 2 * 0.01
    assert found["tilt_rate"][205] == pytest.approx(2, abs=0.05)
    assert found["turn_rate"].max() < 0.02
    assert found["tilt"][213] == pytest.approx(2 * np.sqrt(2), rel=0.15)


def test_free_fall_gains_speed():
    counts = np.repeat([[0, 0, 256, 0, 0, 0], [0, 0, 0, 0, 0, 0]], [800, 40], axis=0)
    assert 0.784 * features(counts)["vertical_speed"][-1] == pytest.approx(-9.81 * 0.2, rel=0.1)


def test_a_bias_of_15_degrees_a_second_on_each_axis_is_under_2_after_eight_seconds():
    found = features(tipping(15)[:1600])
    assert found["tilt_rate"][0] > 0.2 and 90 * found["tilt_rate"][-1] < 2
    assert found["horizontal"][-1] < 2 * 0.06


def test_it_settles_within_two_seconds_of_a_reset_in_mid_stride():
    counts = falling(1200, 0)
    late, settled = features(counts[400:])["vertical"], features(counts)["vertical"]
    assert np.abs(late - settled[50:])[50:].max() < 2 * 0.02


def test_the_mounting_makes_no_difference():
    counts, matrix = falling(800, 0), Rotation.random(rng=1).as_matrix()
    plain, turned = features(counts), features(counts @ np.kron(np.eye(2), matrix))
    for name in FEATURES:
        assert np.abs(plain[name] - turned[name])[25:].max() < 0.12, name


def test_streams_side_by_side_give_the_same_bits():
    sums = [step_sums(wild(300 + 8 * seed, seed)) for seed in range(17)]
    for together, each in zip(tracked(sums), sums, strict=True):
        np.testing.assert_array_equal(together, GravityTracker().push(each))
