"""The generated C of the pre-impact network gives NumPy's bits."""

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, load_dataset
from fallcore.firmware import library_sources
from fallcore.golden.model import load_model
from fallcore.sim.processors.emulated import EmulatedProgram
from support.firmware import assert_matches_golden, host_library
from support.motion import in_chunks
from support.pre_impact import falling, model_of, random_network, wild

SHIPPED = load_model("pre-impact")


@pytest.mark.parametrize(
    "settings",
    [
        {"depth": 1, "layers": 1, "pooling": "average", "activation": "relu"},
        {"depth": 4, "width": 9, "convolution": "plain", "recurrent": "gru"},
        {"depth": 2, "width": 64, "units": 7, "convolution": "plain", "extreme": True},
        {"depth": 2, "width": 9, "frame": "gravity"},
    ],
    ids=["shallow", "gru", "extreme", "gravity"],
)
def test_the_variations_equal_golden(tmp_path, settings):
    library = host_library(model_of(random_network(**settings), -900, -900, 40), tmp_path)
    decisions, _ = assert_matches_golden(library, [falling(), wild(400)])
    assert len({tuple(scores) for *_, scores in decisions}) > 1


def test_the_shipped_model_equals_golden_and_forgets_at_a_reset(tmp_path):
    library = host_library(SHIPPED, tmp_path)
    assert_matches_golden(library, in_chunks(wild(1000), 2))
    _, events = assert_matches_golden(library, in_chunks(falling(), 3))
    assert [event.kind for event in events] == ["pre-fall", "fall"]


def test_the_shipped_model_equals_golden_on_a_cortex_m4():
    _, events = assert_matches_golden(EmulatedProgram(SHIPPED, "cortex-m4"), [falling(300, 260)])
    assert events


def test_the_shipped_model_equals_golden_on_a_sample_of_sisfall(tmp_path, real_data):
    library = host_library(SHIPPED, tmp_path)
    trials = load_dataset(real_data / "sisfall", ReadOptions(gyroscope=True)).trials[::60]
    found = [
        assert_matches_golden(library, [np.hstack([t.samples, t.gyroscope])], t.name)[1]
        for t in trials
    ]
    assert any(found)


def test_bidirectional_layers_have_no_firmware():
    with pytest.raises(InputError, match="bidirectional layers cannot stream"):
        library_sources(model_of(random_network(recurrent="bidirectional")))
