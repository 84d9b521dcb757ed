import numpy as np
import pytest

from fallcore.data import GYRO_COUNTS_PER_DPS, synthetic_wearer
from support.recordings import wearer


def during(made, activity):
    _, start, end = next(a for a in made.activities if a[0] == activity)
    return made.samples[round(start * 200) : round(end * 200)] / 256


def test_a_seed_gives_one_wearer():
    assert np.array_equal(synthetic_wearer(1).samples, wearer(1).samples)
    assert not np.array_equal(wearer(0).samples[:100], wearer(1).samples[:100])


@pytest.mark.parametrize("seed", range(4))
def test_the_wearer_drops_strikes_the_floor_and_stays_down(seed):
    made = wearer(seed)
    size, impact = np.linalg.norm(made.samples / 256, axis=1), round(made.impact_s * 200)
    assert size[impact - 60 : impact].min() < 0.5
    assert size[impact] == size.max() > 3.5
    assert size[: impact - 200].max() < 1.8
    upright, lying = during(made, "standing").mean(axis=0), during(made, "lying").mean(axis=0)
    assert np.linalg.norm([upright, lying], axis=1) == pytest.approx(1, abs=0.02)
    assert abs(upright @ lying) < 0.3


def test_the_gyroscope_agrees_with_the_tilt():
    made = wearer(0)
    down = during(made, "standing").mean(axis=0)
    for turn in np.radians(made.gyroscope / GYRO_COUNTS_PER_DPS) / 200:
        down -= np.cross(turn, down)
    assert down @ during(made, "lying").mean(axis=0) / np.linalg.norm(down) > 0.99


def test_a_wearer_who_does_not_fall_has_no_impact():
    made = wearer(0, fall=False)
    assert made.impact_s is None
    assert np.linalg.norm(made.samples / 256, axis=1).max() < 1.8
