"""Synthetic windows that push the arithmetic to its ends."""

import numpy as np
from hypothesis import strategies as st

from fallcore.golden.formats import FORMATS, WINDOW

counts = st.one_of(
    st.sampled_from([-32768, -4097, -4096, -1, 0, 1, 256, 4095, 4096, 4097, 32767]),
    st.integers(-32768, 32767),
    st.integers(-600, 600),
)
samples = st.tuples(counts, counts, counts)


def two_valued(chosen, a, b):
    return np.where(np.asarray(chosen)[:, None], a, b).astype(np.int16)


def alternating(a, b, run=1):
    return two_valued(np.arange(WINDOW) // run % 2 == 0, a, b)


def impulse(a, b, place):
    return two_valued(np.arange(WINDOW) == place, a, b)


def constant(a):
    return alternating(a, a)


def noise(seed, size, count=None):
    shape = (WINDOW, 3) if count is None else (count, WINDOW, 3)
    return np.random.default_rng(seed).integers(-size, size + 1, shape).astype(np.int16)


windows = st.one_of(
    st.builds(constant, samples),
    st.builds(alternating, samples, samples, st.sampled_from([1, 2, 4, 8, 16, 64])),
    st.builds(impulse, samples, samples, st.integers(0, WINDOW - 1)),
    st.builds(noise, st.integers(0, 999), st.sampled_from([1, 300, 4096, 32767])),
)


def extremes(formats=FORMATS):
    """For each filter at each level, the windows that make its output largest and smallest."""
    full, none = (-32768,) * 3, (0,) * 3
    found = [constant(full), constant(none), *(alternating(full, none, 2**n) for n in range(7))]
    response = np.eye(WINDOW)
    for _ in range(formats.levels):
        length = len(response)
        inputs = (
            np.arange(0, length, 2)[:, None] + formats.first_tap + np.arange(formats.taps)
        ) % length
        high, response = (
            np.einsum("t,ktw->kw", np.array(taps, float), response[inputs])
            for taps in (formats.high_pass, formats.low_pass)
        )
        for signs in (high[0] > 0, response[0] > 0):
            found += [two_valued(signs, full, none), two_valued(signs, none, full)]
    return np.array(found)
