"""The C against the golden model. test_sanitizers.py runs this file again under the sanitizers."""

import ctypes
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fallcore.data import load_dataset, synthetic_wearer
from fallcore.golden.arithmetic import log2
from fallcore.golden.features import integer_features
from fallcore.golden.model import load_model
from fallcore.golden.windower import SLIDING, Windowing
from support.firmware import (
    SANITIZE,
    THREE_AXIS_MODELS,
    arbitrary_model,
    assert_matches_golden,
    hard_windows,
    host_library,
)
from support.motion import in_chunks, restless, upright


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return lambda model, **options: host_library(model, tmp_path_factory.mktemp("c"), **options)


@pytest.fixture(scope="module", params=["impact", "sliding"])
def library(request, build):
    windowing = SLIDING if request.param == "sliding" else Windowing(threshold_g=1.1)
    return build(arbitrary_model("threshold", windowing))


@pytest.fixture(scope="module", params=THREE_AXIS_MODELS)
def shipped(request, build):
    return build(load_model(request.param))


@pytest.mark.parametrize("slow_multiply", [False, True])
def test_features_equal_golden(build, slow_multiply):
    library = build(arbitrary_model("threshold"), slow_multiply=slow_multiply)
    windows = hard_windows(200)
    np.testing.assert_array_equal(library.features(windows), integer_features(windows))


def test_log2_equals_golden_around_every_power_of_two(library):
    values = [0, *((m << e >> 10) + d for e in range(53) for m in (1024, 1365) for d in (-1, 0, 1))]
    found = [library.c.fc_log2(ctypes.c_uint64(value)) for value in values]
    assert found == log2(values).tolist()


@pytest.mark.parametrize(
    ("method", "options", "slow_multiply"),
    [
        ("default", {}, False),
        ("default", {"extreme": True, "widths": (128, 128, 128)}, False),
        ("default", {"extreme": True, "widths": (128, 128, 128)}, True),
        ("default", {"widths": ()}, True),
        ("fractal-lda", {}, False),
        ("fractal-lda", {"extreme": True}, False),
    ],
)
def test_scores_equal_golden_for_any_coefficients(build, method, options, slow_multiply):
    model = arbitrary_model(method, **options)
    classify = build(model, slow_multiply=slow_multiply).c.fc_classify
    windows = hard_windows(50)
    words = integer_features(windows)
    expected = model.classifier.scores(words, windows).tolist()
    assert len(set(expected)) > 5
    pairs = zip(words, windows, strict=True)
    assert [classify(row.ctypes, window.ctypes, None) for row, window in pairs] == expected


@settings(max_examples=40)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 6000), hold=st.sampled_from([1, 7, 50]))
def test_the_chain_equals_golden_in_any_chunks(library, seed, count, hold):
    assert_matches_golden(library, in_chunks(restless(seed, count, hold), seed))


def test_a_steady_push_gives_decisions_as_closely_as_the_header_allows(library):
    decisions, events = assert_matches_golden(library, [upright(8000) * 4])
    assert len(decisions) > len(events) > 5


def test_an_empty_recording_gives_nothing(library):
    assert library.events(upright(0)) == []


def test_events_are_held_off_across_a_wrap_and_heard_after_a_long_calm(library):
    class Rule(ctypes.Structure):
        _fields_ = (("kind", ctypes.c_uint8), ("score", ctypes.c_int32), ("hold", ctypes.c_uint32))

    state, rule, push = np.empty(2, np.uint32), Rule(0, 10, 160), library.c.fc_events_push
    push.restype = ctypes.c_bool
    library.c.fc_events_reset(state.ctypes)
    steps = [(2**32 - 99, 9), (2**32 - 60, 10), (99, 50), (100, 10), (2**31 + 500, 10)]
    heard = [push(state.ctypes, ctypes.byref(rule), ctypes.c_uint32(t), s) for t, s in steps]
    assert heard == [False, True, False, True, True]


def test_shipped_models_hear_the_synthetic_fall_as_golden_does(shipped):
    _, events = assert_matches_golden(shipped, [synthetic_wearer().samples])
    assert events


def test_shipped_models_equal_golden_on_all_of_sisfall(shipped, real_data):
    heard, every = 0, 10 if os.environ.get(SANITIZE) else 1  # The sanitizers are slow.
    for trial in load_dataset(real_data / "sisfall").trials[::every]:
        heard += len(assert_matches_golden(shipped, [trial.samples], trial.name)[1])
    assert heard
