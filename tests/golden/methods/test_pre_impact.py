"""The pre-impact network in NumPy. None of this needs PyTorch."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import synthetic_wearer
from fallcore.golden.detector import Detector
from fallcore.golden.methods import pre_impact_layers as layers
from fallcore.golden.model import load_model
from support.motion import in_chunks
from support.pre_impact import NEVER, falling, model_of, random_network, wild

FIXTURE = Path(__file__).parent / "pre-impact-v1.json"


def scores(network, chunks, exact=True):
    stream = network.listen(exact)
    return np.concatenate([stream.outputs(chunk).scores for chunk in chunks])


@pytest.mark.parametrize("recurrent", ["lstm", "gru", "bidirectional"])
def test_chunks_make_no_difference_and_the_future_makes_none(recurrent):
    network, samples = random_network(recurrent=recurrent), falling(200, 203)
    whole = scores(network, [samples])
    assert whole.shape == (50, 5) and len(np.unique(whole)) > 20
    np.testing.assert_array_equal(scores(network, in_chunks(samples, 1)), whole)
    changed = scores(network, [np.vstack([samples[:200], wild(203)])])
    np.testing.assert_array_equal(changed[:25], whole[:25])
    assert (changed[25] != whole[25]).any()


def test_each_sample_passes_through_each_block_once(monkeypatch):
    rows, apply = [], layers.Block.apply

    def counting(block, inputs, numbers):
        rows.append(len(inputs) - (layers.KERNEL - 1))
        return apply(block, inputs, numbers)

    monkeypatch.setattr(layers.Block, "apply", counting)
    scores(random_network(), np.split(falling(), 100))
    assert sum(rows) == 800 + 400 + 200


def test_a_pre_fall_speaks_of_its_last_sample_and_a_fall_of_the_strongest():
    samples = np.zeros((1100, 6), dtype=np.int16)
    samples[[3, 900], 2] = 500, 400
    events = Detector(model_of(random_network(), -NEVER, -NEVER, hold_off=600)).events(samples)
    assert [event[:3] for event in events] == [
        ("fall", 3, 7),
        ("pre-fall", 7, 7),
        ("pre-fall", 607, 607),
    ]
    ticks, decided, _ = random_network().listen().push(samples)
    assert np.all(np.diff(decided) == 8) and np.all(np.diff(ticks) >= 0)
    assert set(ticks[decided > 900]) == {900}


def test_the_curves_are_within_two_units_everywhere():
    x = np.arange(-layers.LIMIT, layers.LIMIT + 1)
    exact, real = layers.arithmetic(True), layers.arithmetic(False)
    assert np.abs(exact.sigmoid(x) - real.sigmoid(x)).max() < 2
    assert np.abs(exact.tanh(x) - real.tanh(x)).max() < 2


@pytest.mark.parametrize(
    ("name", "seed"), [("pre-impact", 0), ("pre-impact", 1), ("pre-impact-sensor", 1)]
)
def test_the_shipped_models_warn_of_a_synthetic_fall_and_of_nothing_else(name, seed):
    model, wearer = load_model(name), synthetic_wearer(seed)
    warning, fall = Detector(model).events(np.hstack([wearer.samples, wearer.gyroscope]))
    assert (warning.kind, fall.kind) == ("pre-fall", "fall")
    assert 0 < wearer.impact_s - warning.tick / 200 < 1
    assert fall.tick / 200 == pytest.approx(wearer.impact_s, abs=0.05)


def test_the_shipped_model_stays_quiet_and_alert_through_a_long_stream():
    wearer = synthetic_wearer(fall=False)
    day = np.hstack([wearer.samples, wearer.gyroscope])
    samples = np.vstack([*[day] * 8, falling(600)])
    events = Detector(load_model("pre-impact")).events(samples)
    assert [event.kind for event in events] == ["pre-fall", "fall"]
    assert events[0].tick > 8 * len(day)


def test_floating_point_follows_the_integers():
    network = load_model("pre-impact").classifier
    difference = scores(network, [falling()]) - scores(network, [falling()], exact=False)
    assert 0 < np.abs(difference).mean() < 0.05 * 256


def test_using_the_shipped_model_never_imports_pytorch():
    code = (
        "import sys, numpy; from fallcore.golden.model import load_model\n"
        "from fallcore.golden.detector import Detector\n"
        "Detector(load_model('pre-impact')).events(numpy.ones((16, 6), int))\n"
        "import fallcore.learn.methods.pre_impact.method; sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_three_axes_are_refused():
    with pytest.raises(InputError, match="needs a gyroscope"):
        Detector(load_model("pre-impact")).events(falling()[:, :3])


def test_each_threshold_moves_alone():
    model = load_model("pre-impact,warning=2,threshold=-1")
    assert [rule.threshold for rule in model.rules] == [-256, 512]
    assert load_model("pre-impact,warning=2").rules[0] == load_model("pre-impact").rules[0]
    with pytest.raises(InputError, match="gives no pre-fall"):
        load_model("default,warning=2")


def test_a_version_1_file_gives_the_scores_that_it_always_did():
    model = load_model(FIXTURE)
    samples = (np.arange(96).reshape(16, 6) * 37 % 512 - 256).astype(np.int16)
    assert scores(model.classifier, [samples]).tolist() == model.training["scores"]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("sizes", [0, 2, 1, 2], "depth in 'sizes'"),
        ("sizes", [1, 127, 1, 2], "width in 'sizes'"),
        ("sizes", [1, 3, 1, 2], "must hold"),
        ("choices", [0, 0, 0, 3], "recurrent in 'choices'"),
        ("mix_shifts0", [16, 0], "from 0 to 15"),
    ],
)
def test_a_model_file_that_could_overflow_or_does_not_fit_is_refused(
    tmp_path, name, value, message
):
    document = json.loads(FIXTURE.read_text())
    document["parameters"][name] = value
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "bad.json")
