import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fallcore.base.errors import InputError
from fallcore.golden.decimator import DECIMATION, TAPS, Decimation, Decimator
from support.motion import in_chunks, restless


def by_the_formula(samples, decimation):
    outputs = []
    for tick in range(decimation.delay, len(samples) * decimation.up, decimation.down):
        newest, phase = divmod(tick, decimation.up)
        total = decimation.taps[phase] @ samples[np.maximum(newest - np.arange(TAPS), 0)]
        outputs.append(np.clip((total + 2**14) >> 15, -32768, 32767))
    return np.reshape(outputs, (-1, 3))


def tone(hertz, times):
    return np.outer(4000 * np.sin(2 * np.pi * hertz * times), [1, 0, -1])


def filtered_tone(hertz):
    """Outputs clear of the start, and their times."""
    outputs = Decimator().push(tone(hertz, np.arange(4000) / 200).round().astype(int))
    return outputs[8:], np.arange(8, len(outputs)) / 32


@given(st.integers(0, 2**16), st.integers(0, 700), st.sampled_from([32, 32, 20, 17, 50]))
def test_chunks_of_any_size_follow_the_formula(seed, count, rate_hz):
    decimation, samples = Decimation(rate_hz=rate_hz), restless(seed, count, hold=1 + seed % 9)
    decimator = Decimator(decimation)
    outputs = np.concatenate([decimator.push(chunk) for chunk in in_chunks(samples, seed)])
    np.testing.assert_array_equal(outputs, by_the_formula(samples, decimation))
    assert len(outputs) == decimation.outputs(count)


@pytest.mark.parametrize("level", [-32768, -257, -1, 1, 256, 4095, 32767])
def test_a_constant_comes_out_unchanged_from_the_first_output(level):
    outputs = Decimator().push(np.full((232, 3), level))
    np.testing.assert_array_equal(outputs, np.full((33, 3), level))


@pytest.mark.parametrize("hertz", [0.5, 2, 7, 11])
def test_movement_keeps_its_size_and_its_time(hertz):
    outputs, times = filtered_tone(hertz)
    assert np.abs(outputs - tone(hertz, times)).max() < 0.005 * 4000


@pytest.mark.parametrize("hertz", [21.5, 31, 33, 50, 63, 99])
def test_vibration_is_50_db_down_rather_than_aliased(hertz):
    assert np.abs(filtered_tone(hertz)[0]).max() < 4000 * 10 ** (-50 / 20)


def test_a_full_scale_step_saturates_rather_than_wraps():
    outputs = Decimator().push(np.repeat([[-32768] * 3, [32767] * 3], 200, axis=0))
    assert (outputs[:32] < 0).all() and (outputs[33:] > 0).all()


def test_the_taps_are_those_that_stored_models_were_trained_with():
    assert zlib.crc32(DECIMATION.taps.astype("<i2").tobytes()) == 0x7CD7F35F


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros((4, 3)), "integers"),
        (np.zeros((3, 4), int), "shape"),
        (np.full((4, 3), 40_000), "16 signed bits"),
    ],
)
def test_samples_in_another_form_are_refused(samples, cause):
    with pytest.raises(InputError, match=cause):
        Decimator().push(samples)
