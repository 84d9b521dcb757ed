from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.golden.features import integer_features
from fallcore.golden.formats import FORMATS
from fallcore.golden.methods import METHODS
from fallcore.golden.methods.default import catalogue
from fallcore.golden.methods.fractal_lda import COLUMNS
from fallcore.golden.model import load_model, save_model
from fallcore.golden.windower import Windowing, recording_windows
from fallcore.learn import cross_validate, evaluate, parse_method, train
from fallcore.learn.augment import REACH, Augmentation
from fallcore.learn.examples import augmented_examples, training_set
from fallcore.learn.folds import wearer_folds
from fallcore.learn.methods.threshold import ThresholdMethod
from fallcore.learn.training import fit, prepare

QUICK = "default,copies=4,rounds=3"
PERFECT_SENSOR = Augmentation(
    pace=(1, 1),
    cut_shares=(0, 0),
    vigour=(1, 1),
    rates_hz=(200, 200),
    ranges_g=(16,),
    gain=0,
    offset_g=0,
    noise_g=0,
)


def sizes(samples):
    return np.linalg.norm(samples / 256, axis=1)


@pytest.mark.parametrize("name", [QUICK, "fractal-lda", "threshold"])
def test_a_trained_model_finds_its_synthetic_falls_after_saving(name, dataset, tmp_path):
    save_model(train(dataset, parse_method(name), seed=7), tmp_path / "m.json")
    model = load_model(tmp_path / "m.json")
    assert model.training["seed"] == 7 and model.training["wearers"] == list(dataset.wearers)
    figures = evaluate(dataset, model)
    assert (figures["sensitivity"], figures["specificity"]) == (1, 1)
    assert figures["wearers_in_training"] == list(dataset.wearers)


def test_the_seed_alone_decides_the_model(dataset):
    first, again, other = (train(dataset, parse_method(QUICK), seed=s) for s in (0, 0, 1))
    assert first.fingerprint == again.fingerprint != other.fingerprint


def test_rounding_the_network_to_8_bits_keeps_its_scores(dataset):
    method = parse_method(QUICK)
    prepared = prepare(dataset, method)
    samples = np.concatenate([trial.samples for trial in dataset.trials])
    windows = recording_windows(samples, method.windowing).samples
    words = integer_features(windows)
    real = method.fit_float(prepared, 0).scores(catalogue(words, windows))
    integer = fit(dataset, method, prepared).classifier.scores(words, windows) / 256
    assert np.ptp(real) > 5 and np.abs(integer - real).max() < 0.2


def test_the_integer_lda_is_scikit_learns(dataset):
    method = parse_method("fractal-lda")
    prepared = prepare(dataset, method)
    words, falls = training_set(prepared)
    features = (words * FORMATS.scales)[:, COLUMNS]
    real = method.discriminant().fit(features, falls).decision_function(features)
    integer = fit(dataset, method, prepared).classifier.scores(words) / 256
    assert integer == pytest.approx(real, abs=0.02)


def test_no_fold_is_fitted_on_a_wearer_that_it_judges(dataset):
    seen = []

    @dataclass(frozen=True)
    class Watched(ThresholdMethod):
        def prepare(self, trial, rng):
            return trial.wearer, super().prepare(trial, rng)

        def fit(self, prepared, seed):
            seen.append({wearer for wearer, _ in prepared})
            return super().fit([examples for _, examples in prepared], seed)

    figures = cross_validate(dataset, Watched(), folds=3)
    assert seen == [set(dataset.wearers) - set(fold) for fold in figures["folds"]]
    assert figures["falls"] + figures["activities"] == len(dataset.trials)


def test_folds_share_out_the_wearers_who_fall():
    trials = [
        SimpleNamespace(set="", wearer=f"w{n}", is_fall=n < 5, age_group="young") for n in range(15)
    ]
    for seed in range(5):
        folds = wearer_folds(trials, 5, seed)
        assert sorted(w for fold in folds for w in fold) == sorted(t.wearer for t in trials)
        assert [sum(int(w[1:]) < 5 for w in fold) for fold in folds] == [1] * 5


@pytest.mark.parametrize("name", [QUICK, "fractal-lda", "threshold"])
def test_a_set_with_no_falls_cannot_train(name, dataset):
    daily = replace(dataset, trials=tuple(t for t in dataset.trials if not t.is_fall))
    with pytest.raises(InputError, match="0 windows of falls"):
        train(daily, parse_method(name))


@pytest.mark.parametrize("name", [QUICK, "threshold"])
def test_a_set_with_no_daily_activity_cannot_train(name, dataset):
    falls = replace(dataset, trials=tuple(t for t in dataset.trials if t.is_fall))
    with pytest.raises(InputError, match="add recordings of daily activity"):
        train(falls, parse_method(name))


def test_too_few_recordings_for_default_get_a_warning_with_the_cure(dataset, caplog):
    train(dataset, parse_method(QUICK))
    assert "8 falls and 0.0 hours" in caplog.text and "--start-from default" in caplog.text


def test_every_method_can_be_trained():
    assert [parse_method(name).name for name in METHODS] == list(METHODS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("svm", "choose from default"),
        ("default,depth=3", "no setting 'depth'; it has features"),
        ("default,copies=many", "must be a whole number"),
        ("default,noise=nan", "from 0 to 2"),
        ("default,features=some", "one of all"),
        ("fractal-lda,priors=flat", "equal or observed"),
    ],
)
def test_a_wrong_method_or_setting_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_method(text)


def test_augmented_windows_stay_centred_on_the_fall(dataset):
    fall = next(trial for trial in dataset.trials if trial.is_fall)
    windows, falls = augmented_examples(fall, Windowing(), 20, np.random.default_rng(0), np.asarray)
    assert len(windows) == 20 and falls.all()
    assert all(abs(sizes(window).argmax() - 64) <= 1 for window in windows)
    assert len({round(sizes(window).max(), 2) for window in windows}) > 10


def test_a_narrow_sensor_clips_each_axis():
    samples = np.tile(np.int16([0, 0, 4000]), (2 * REACH, 1))
    rng = np.random.default_rng(0)
    assert sizes(PERFECT_SENSOR(samples, REACH, rng)) == pytest.approx(4000 / 256, abs=0.01)
    assert np.abs(replace(PERFECT_SENSOR, ranges_g=(8,))(samples, REACH, rng)).max() == 8 * 256


def test_vigour_scales_the_movement_and_leaves_gravity():
    samples = np.tile(np.int16([0, 0, 256]), (2 * REACH, 1))
    samples[REACH, 2] = 512
    copy = sizes(replace(PERFECT_SENSOR, vigour=(2, 2))(samples, REACH, np.random.default_rng(0)))
    assert (copy[0], copy[REACH]) == pytest.approx((1, 3), abs=0.01)
