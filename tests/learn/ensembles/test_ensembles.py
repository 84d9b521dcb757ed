"""The ensembles as estimators and as methods, and the known answers of their parts."""

import numpy as np
import pytest
from sklearn.datasets import make_circles
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from fallcore.base.errors import InputError
from fallcore.data import load_dataset, synthetic_wearer
from fallcore.golden.detector import Detector
from fallcore.golden.methods import arbf, rvfl
from fallcore.golden.methods.gravity_frame import in_frame
from fallcore.golden.model import load_model
from fallcore.learn import cross_validate, parse_method, train
from fallcore.learn.ensembles import ArbfEnsembleClassifier, RvflClassifier, RvflEnsembleClassifier
from fallcore.learn.ensembles.rprop import fit_perceptron
from fallcore.learn.ensembles.rvfl import select_by_apdi
from fallcore.learn.ensembles.swarm import cluster, minimise, squared_distances
from fallcore.learn.examples import training_set
from fallcore.learn.methods.rvfl import quantise
from fallcore.learn.training import prepare
from support.commands import run

RINGS = make_circles(400, noise=0.08, factor=0.4, random_state=0)
QUICK_ARBF = {"clusters": 6, "iterations": 3, "epochs": 40, "hidden": 6}


def test_apdi_selection_follows_a_worked_example():
    #      accuracy: 80  92  90  91  88
    positives = [30, 38, 36, 38, 40]
    negatives = [50, 54, 54, 53, 48]
    # 1 is the most accurate. Against it 3 and 2 gain nothing, and 4 has two more positives.
    # Against 4, 3 has five more negatives. Against 3, 2 has one more. Only 0 is then left.
    assert select_by_apdi(positives, negatives, 3) == [1, 4, 3]
    assert select_by_apdi(positives, negatives, 9) == [1, 4, 3, 2, 0]


def test_apdi_falls_back_on_accuracy_when_no_model_gains_anything():
    assert select_by_apdi([30, 40, 35], [50, 55, 52], 2) == [1, 2]


def test_regpso_beats_plain_pso_on_rastrigin():
    def rastrigin(x):
        return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)

    def lowest(seed, regroup):
        rng = np.random.default_rng(seed)
        start, widths = rng.uniform(-5.12, 5.12, (20, 10)), np.full(10, 10.24)
        return minimise(rastrigin, start, widths, iterations=4000, rng=rng, regroup=regroup)[1]

    plain, regrouped = (np.array([lowest(s, regroup) for s in range(6)]) for regroup in (0, 1))
    assert (regrouped < plain).all()
    assert regrouped.mean() < plain.mean() / 2


def test_the_swarm_finds_a_centroid_for_each_blob():
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 3, (8, 5))
    rows = centres.repeat(30, axis=0) + rng.normal(0, 0.1, (240, 5))
    assert squared_distances(centres, cluster(rows, 8, 100, rng)).min(axis=1).max() < 0.02


def test_rprop_learns_exclusive_or():
    inputs = np.tile([[-1, -1], [-1, 1], [1, -1], [1, 1]], (2, 1))
    targets, rng = np.tile([-1, 1, 1, -1], 2), np.random.default_rng(0)
    network = fit_perceptron(
        inputs, targets, np.arange(8) > 3, hidden=8, epochs=200, alpha=0, rng=rng
    )
    np.testing.assert_allclose(network.scores(inputs), targets, atol=0.05)


@pytest.mark.parametrize("activation", rvfl.ACTIVATIONS)
def test_an_rvfl_network_is_ridge_regression_on_its_inputs_and_neurons(activation):
    inputs, labels = RINGS
    model = RvflClassifier(activation=activation, scale=1, alpha=0.5, random_state=0).fit(*RINGS)
    links = model.network_.links(inputs)
    np.testing.assert_array_equal(links[:, :2], inputs)
    ridge = Ridge(0.5, fit_intercept=False).fit(links, 2 * labels - 1)
    np.testing.assert_allclose(model.decision_function(inputs), ridge.predict(links), atol=1e-6)
    assert model.score(*RINGS) > 0.9


def test_the_stack_tests_its_candidates_on_whole_groups():
    inputs, labels = RINGS
    groups = np.where(labels, np.arange(400) % 2, 2)
    stack = RvflEnsembleClassifier(folds=3, random_state=0).fit(inputs, labels, groups)
    assert len({candidate[:2] for candidate in stack.candidates_}) == 9
    # Each group holds one class, so no fold that keeps them whole can have hits of both kinds.
    assert all(0 in candidate[2:] for candidate in stack.candidates_)
    assert len(stack.members_) == stack.meta_.weights.shape[1] == 3


@pytest.mark.parametrize(
    "estimator",
    [RvflClassifier(), RvflEnsembleClassifier(), ArbfEnsembleClassifier(**QUICK_ARBF)],
    ids=lambda estimator: type(estimator).__name__,
)
def test_scikit_learns_own_checks_pass(estimator):
    check_estimator(estimator, on_skip=None)


@pytest.mark.parametrize(
    ("estimator", "setting", "poor", "good"),
    [
        (RvflEnsembleClassifier(random_state=0), "scale", 0.001, 0.5),
        (ArbfEnsembleClassifier(**QUICK_ARBF, random_state=0), "epochs", 1, 100),
    ],
    ids=["rvfl", "arbf"],
)
def test_a_grid_search_over_a_pipeline_finds_the_better_setting(estimator, setting, poor, good):
    inputs, labels = RINGS
    key = f"{type(estimator).__name__.lower()}__{setting}"
    search = GridSearchCV(make_pipeline(StandardScaler(), estimator), {key: [poor, good]}, cv=3)
    search.fit(inputs, np.array(["daily", "fall"])[labels])
    assert search.best_params_ == {key: good}
    assert search.best_score_ > 0.95


def test_the_integer_rvfl_networks_follow_the_estimators():
    rng = np.random.default_rng(0)
    inputs = rng.integers(-500, 500, (300, 27))
    stack = RvflEnsembleClassifier(scale=1, activations=("sine", "tribas", "radbas"), members=15)
    stack.set_params(random_state=0).fit(inputs / 1024, inputs[:, 0] * inputs[:, 1] > 0)
    parameters = quantise(stack.members_)
    for n, member in enumerate(stack.members_):
        arrays = [parameters[f"{key}{n}"] for key in ("weights", "bias", "output")]
        network = rvfl.Network(*arrays, parameters["activations"][n], parameters["shifts"][n])
        np.testing.assert_allclose(
            network.exact(inputs) / 1024, member.scores(inputs / 1024), atol=0.01
        )


def test_the_integer_arbf_follows_the_estimator(dataset):
    method = parse_method("arbf,width=2,iterations=5,epochs=100,clusters=4")
    prepared = prepare(dataset, method)
    estimator = method.estimator(0).fit(*training_set(prepared))
    model = method.fit(prepared, 0)
    stream = np.vstack(list(model.classifier.played([synthetic_wearer().samples])))
    windows = arbf.Trigger(method.windowing).push(stream).samples
    expected = estimator.decision_function(
        arbf.haar_features(in_frame(windows, method.frame)) / 256
    )
    assert np.ptp(expected) > 1
    np.testing.assert_allclose(model.classifier.scores(windows) / 256, expected, atol=0.05)


@pytest.mark.parametrize("method", ["rvfl", "rvfl,copies=2", "arbf,iterations=5,epochs=60"])
def test_train_writes_a_repeatable_model_that_hears_a_fall(
    capsys, folder, dataset, tmp_path, method
):
    assert run(capsys, "train", folder, "--method", method, "-o", tmp_path / "m.json").status == 0
    model = load_model(tmp_path / "m.json")
    assert len(Detector(model).events(synthetic_wearer(101).samples)) == 1
    assert train(dataset, parse_method(method)).fingerprint == model.fingerprint
    assert train(dataset, parse_method(method), seed=1).fingerprint != model.fingerprint


@pytest.mark.parametrize(
    "text", ["rvfl,activations=sine+relu", "rvfl,members=0", "arbf,signals=16"]
)
def test_a_bad_setting_is_refused_by_name(text):
    with pytest.raises(InputError, match=f"setting {text[5:].partition('=')[0]} must"):
        parse_method(text)


@pytest.mark.parametrize("method", ["rvfl", "arbf"])
def test_on_unseen_sisfall_wearers_it_finds_97_percent_and_spares_96(real_data, method):
    figures = cross_validate(load_dataset(real_data / "sisfall"), parse_method(method))
    assert figures["sensitivity"] >= 0.97
    assert figures["specificity"] >= 0.96
    assert figures["windows"]["recall"] >= 0.97  # A window that only leads up to a fall is no miss.
