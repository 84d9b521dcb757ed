"""The decimator and windower together, compiled, against the golden model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fallcore.golden.windower import SLIDING, FrontEnd, Windowing
from fallcore.sim.gateware.front_end import CompiledFrontEnd
from support.motion import assert_same_windows, in_chunks, joined, restless, upright


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**16),
    mode=st.sampled_from(["sliding", "impact"]),
    threshold_g=st.sampled_from([0, 1, 1.25, 4, 15]),
    hold=st.sampled_from([1, 7, 40]),
    stall_percent=st.sampled_from([0, 30, 90]),
)
def test_gateware_gives_the_golden_windows_under_stalls(
    seed, mode, threshold_g, hold, stall_percent
):
    windowing = Windowing(mode=mode, threshold_g=threshold_g)
    samples = restless(seed, 3000, hold)
    gateware = CompiledFrontEnd(windowing, stall_percent=stall_percent)
    found = joined(map(gateware.push, in_chunks(samples, seed)))
    assert_same_windows(found, FrontEnd(windowing).push(samples))


def test_a_window_comes_with_the_same_sensor_sample_as_in_the_golden_model():
    samples = upright(700, {200: 12})
    gateware, golden = CompiledFrontEnd(Windowing()), FrontEnd(Windowing())
    counts = [
        (len(gateware.push(chunk).start), len(golden.push(chunk).start))
        for chunk in np.split(samples, len(samples))
    ]
    assert [count for count in counts if any(count)] == [(1, 1)]


@pytest.mark.parametrize("windowing", [SLIDING, Windowing()], ids=["sliding", "impact"])
def test_a_sensor_sample_takes_under_37_clocks(windowing):
    gateware = CompiledFrontEnd(windowing)
    gateware.push(restless(1, 10_000))
    assert gateware.clocks < 37 * 10_000
