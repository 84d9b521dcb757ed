import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fallcore.base.errors import InputError
from fallcore.golden.windower import (
    HOLD,
    SLIDING,
    FrontEnd,
    Windower,
    Windowing,
    padded,
    recording_windows,
    strength,
)
from support.motion import assert_same_windows, in_chunks, joined, restless, upright

IMPACT = Windowing()


def impacts(samples):
    return Windower(IMPACT).push(samples).impact.tolist()


@given(st.integers(0, 2**16), st.sampled_from([IMPACT, SLIDING]))
def test_chunking_changes_nothing(seed, windowing):
    samples = restless(seed, 600)
    found = joined(map(Windower(windowing).push, in_chunks(samples, seed)))
    assert_same_windows(found, Windower(windowing).push(samples))


def test_sliding_windows_overlap_by_half_and_name_their_strongest_sample():
    samples = upright(300, {10: 2, 100: 3, 250: 1.1})
    windows = Windower(SLIDING).push(samples)
    assert windows.start.tolist() == [0, 64, 128]
    assert windows.impact.tolist() == [100, 100, 250]
    np.testing.assert_array_equal(windows.samples[1], samples[64:192])


def test_an_impact_launches_one_window_centred_on_its_peak():
    samples = upright(400, {198: 1.5, 200: 4, 206: 2})
    windows = Windower(IMPACT).push(samples)
    assert windows.impact.tolist() == [200]
    np.testing.assert_array_equal(windows.samples[0], samples[136:264])


def test_only_what_exceeds_the_threshold_is_an_impact():
    assert impacts(upright(500, {100: 1.25, 300: 1.26})) == [300]


def test_a_larger_peak_hides_a_later_one_only_while_its_own_window_holds_both():
    assert impacts(upright(400, {100: 8, 100 + HOLD: 2})) == [100]
    assert impacts(upright(400, {100: 8, 101 + HOLD: 2})) == [100, 101 + HOLD]


def test_a_window_launched_by_a_stumble_gives_the_time_of_the_blow_after_it():
    windows = Windower(IMPACT).push(upright(400, {100: 2, 145: 8}))
    assert windows.start.tolist() == [100 - 64, 145 - 64]
    assert windows.impact.tolist() == [145, 145]


@pytest.mark.parametrize("fall", range(300, 340, 3))
def test_a_soft_fall_that_ends_a_harder_jog_is_near_the_centre_of_a_window(fall):
    steps = {index: 4 - index / 200 for index in range(0, fall, 11)}
    assert any(0 <= fall - i <= HOLD for i in impacts(upright(500, {**steps, fall: 2})))


def test_the_first_sample_stands_in_for_those_before_it():
    samples = restless(0, 100).clip(-100, 100)
    samples[5] = 1000
    windows = Windower(IMPACT).push(samples)
    assert windows.start.tolist() == [-59]
    np.testing.assert_array_equal(windows.samples[0], samples[np.arange(-59, 69).clip(0)])


@pytest.mark.parametrize("windowing", [IMPACT, SLIDING], ids=["impact", "sliding"])
@pytest.mark.parametrize("count", [1, 7, 150, 331, 799, 801, 1200, 1237])
@pytest.mark.parametrize("place", [0, 0.5, 1])
def test_a_blow_anywhere_in_a_recording_of_any_length_gets_a_window(windowing, count, place):
    at = round(place * (count - 1))
    windows = recording_windows(upright(count, {at: 15}), windowing)
    assert np.abs(windows.impact / 32 - at / 200).min() < 0.15


def test_a_window_is_complete_2_13_s_after_its_impact():
    samples, front_end = upright(1000, {400: 15}), FrontEnd(IMPACT)
    done = [n for n in range(1000) if len(front_end.push(samples[n : n + 1]).start)]
    assert [(n - 400) / 200 for n in done] == [2.125]


def test_padding_rests_upright_after_a_recording_that_stops_in_mid_stride():
    samples = upright(300)
    samples[:, 0] = 500 * (-1) ** np.arange(300)
    *_, rest = padded(in_chunks(samples, 1))
    assert np.unique(rest, axis=0).tolist() == [[0, -256, 0]]


def test_an_empty_recording_has_no_windows():
    assert recording_windows(upright(0), SLIDING).samples.shape == (0, 128, 3)


def test_strength_is_in_square_g_and_cannot_overflow():
    assert strength(np.int16([[0, 256, 0], [-32768] * 3])).tolist() == [256, 3 * 128**2 * 256]


@pytest.mark.parametrize(
    "fields", [{"mode": "hop"}, {"threshold_g": -1}, {"threshold_g": 16}, {"threshold_g": np.nan}]
)
def test_a_windowing_that_the_ports_cannot_carry_is_refused(fields):
    with pytest.raises(InputError, match="must be"):
        Windowing(**fields)
