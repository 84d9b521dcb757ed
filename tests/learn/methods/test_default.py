import numpy as np
import pytest

from fallcore.golden.detector import Detector
from fallcore.golden.model import load_model
from fallcore.learn.augment import REACH, TIMES_S, Augmentation
from fallcore.learn.methods.default import scenes
from fallcore.learn.methods.default.method import balanced_weights
from fallcore.learn.methods.default.windows import Windows
from fallcore.learn.network import dequantise, fit_network, random_network
from support.recordings import wearer

UPRIGHT = np.tile(np.float32([[0], [0], [1]]), 2 * REACH)
TOPPLED = np.where(TIMES_S < 0, UPRIGHT, UPRIGHT[::-1])


def windows(name, falls, others):
    return Windows(np.zeros((falls + others, 1)), np.arange(falls + others) < falls, name)


@pytest.mark.parametrize("scene", [scenes.recline, scenes.slip])
def test_turning_the_sensor_adds_no_force(scene):
    axes = scene(UPRIGHT, np.random.default_rng(0))
    assert np.linalg.norm(axes, axis=0) == pytest.approx(1, abs=1e-5)
    assert axes[2, 0] == pytest.approx(1) and axes[2].min() < np.cos(np.radians(15))


@pytest.mark.parametrize("scene", [scenes.end_propped_up, scenes.start_to_rise])
def test_a_fall_is_turned_back_toward_upright(scene):
    x, y, z = scene(TOPPLED, np.random.default_rng(0))[:, -1]
    assert 0 <= x < 0.99 and y == pytest.approx(0, abs=1e-6) and z > 0.1


def test_no_set_outweighs_the_others_and_a_tiny_one_is_not_inflated():
    weights = balanced_weights([windows("big", 300, 1000), windows("small", 100, 10)], 0.5)
    sums = [part.sum() for part in np.split(weights, [300, 1300, 1400])]
    assert sums == pytest.approx([0.25, 250 / 260, 0.25, 10 / 260])


def test_the_optimiser_learns_probabilities_that_no_line_separates():
    rng = np.random.default_rng(0)
    inputs = rng.choice([-1.0, 1.0], (400, 2))
    targets = np.where(inputs.prod(axis=1) > 0, 0.9, 0.2)
    start = random_network([2, 8, 1], rng)
    network = fit_network(start, inputs, targets, np.ones(400), rng, rounds=6)
    assert 1 / (1 + np.exp(-network.scores(inputs))) == pytest.approx(targets, abs=0.03)


def test_a_rounded_network_can_be_turned_back_into_floating_point():
    classifier = load_model().classifier
    inputs = np.random.default_rng(0).standard_normal((200, len(classifier.features)))
    derived = np.zeros((200, max(classifier.inputs) + 1), int)
    derived[:, classifier.inputs] = inputs * 2**20 / classifier.gain + classifier.centre
    real = dequantise(classifier.layers, inputs, 256).scores(classifier.standardise(derived) / 256)
    assert real == pytest.approx(classifier.scores_of(derived) / 256, abs=0.05)


def test_the_shipped_model_fits_the_gateware_and_met_no_test_set():
    model = load_model()
    assert sum(layer.weights.size for layer in model.classifier.layers) <= 2048
    assert model.training["dataset"] == "SisFall + FallAllD + HAPT + DSADS + Daphnet"


def test_laying_the_sensor_on_a_table_seldom_raises_an_alarm():
    rng, detector = np.random.default_rng(1), Detector(load_model())
    handling = Augmentation(scene=scenes.lay_on_table)
    samples = wearer(0, fall=False).samples
    alarms = [detector.events(handling(samples, 1000 + 50 * n, rng)) for n in range(50)]
    assert sum(map(len, alarms)) <= 3


def test_a_stream_that_starts_or_ends_in_mid_stride_is_no_fall():
    samples, detector = wearer(0, fall=False).samples, Detector(load_model())
    assert not any(detector.events(samples[at : at + 900]) for at in range(0, 4000, 67))
