"""How the pre-impact network is judged, and the commands that use it. No PyTorch is needed."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, load_dataset
from fallcore.golden.model import load_model
from fallcore.learn import evaluate, parse_method
from fallcore.learn.methods.pre_impact.calibration import (
    _threshold_for_rate,
    _warning_threshold,
    class_offsets,
)
from fallcore.learn.methods.pre_impact.labels import (
    DOUBT,
    UNKNOWN,
    block_classes,
    training_sequences,
)
from fallcore.learn.methods.pre_impact.scoring.figures import (
    Prediction,
    class_figures,
    class_rates,
    predict,
    warning_figures,
)
from support.commands import run
from support.pre_impact import falling
from support.recordings import write_sisfall

HELD_OUT = {"SA01", "SA08", "SA13", "SA18", "SE07", "SE13"}


def write_csv(path, samples):
    names = ["time_s", "x_g", "y_g", "z_g", "gyro_x_dps", "gyro_y_dps", "gyro_z_dps"]
    rows = np.column_stack([np.arange(len(samples)), samples])
    scales = [200, *[256] * 3, *[16.384] * 3][: rows.shape[1]]
    header = ",".join(names[: len(scales)])
    np.savetxt(path, rows / scales, "%.5f", ",", header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("falls", "alerts", "expected"), [(25, 128, 0), (25, 129, 1), (26, 200, 2), (0, 0, 0)]
)
def test_a_tenth_makes_a_block_a_fall_and_a_majority_a_pre_fall(falls, alerts, expected):
    labels = np.repeat([2, 2, 1, 0], [44, falls, alerts, 256 - falls - alerts])
    assert block_classes(labels, np.array([254, 299])).tolist() == [-1, expected]


def labelled(activity, labels, impact_s=None):
    still = np.zeros((len(labels), 3), dtype=np.int16)
    segment = SimpleNamespace(samples=still, gyroscope=still, start_s=0.0)
    return SimpleNamespace(
        segments=[segment],
        wearer="a",
        set="a",
        activity=activity,
        labels=labels,
        impact_s=impact_s,
        is_fall=impact_s is not None,
    )


def test_alerts_after_the_impact_are_pre_fall_only_in_the_second_set_of_figures():
    trial = labelled("F01", np.repeat([1, 2, 1, 0], [256, 128, 256, 256]), impact_s=1.5)
    prediction = predict(trial, lambda segment: np.zeros((len(segment.samples) // 8, 5)))
    assert prediction.classes[prediction.on_grid][1:].tolist() == [1, 2, 2, 0, 0, 0]
    assert prediction.late_classes[prediction.on_grid][1:].tolist() == [1, 2, 2, 1, 0, 0]
    both = [class_figures([prediction], late_alerts=late) for late in (False, True)]
    assert [figures["pre-fall"]["blocks"] for figures in both] == [1, 2]


def test_training_doubts_a_label_that_its_activity_contradicts():
    calm, alert = np.zeros(600, dtype=np.int8), np.repeat([0, 1], 300)
    stairs = [labelled("stairs", labels) for labels in (alert, calm)]
    lying = [labelled("lying", labels) for labels in (alert, *[calm] * 20)]
    falls = [labelled("fall", labels, impact_s=3.0) for labels in (alert, calm)]
    sequences = training_sequences(stairs + falls + lying)
    assert [stretch.trust for stretch in sequences] == [1, DOUBT] + [1] * 23
    assert [stretch.labels[-1] for stretch in sequences[:6]] == [1, 0, 1, 0, UNKNOWN, 0]
    assert alert[-1] == 1


@pytest.mark.parametrize("spread", [256, 2000])
def test_the_class_offsets_give_up_fixed_shares_of_non_fall(spread):
    truth = np.repeat([0, 1], [5000, 500])
    scores = np.random.default_rng(0).normal([900, 0, -300], spread, (len(truth), 3))
    offsets = class_offsets([Prediction(None, None, scores, truth, truth, truth >= 0)])
    called = (scores + 256 * offsets).argmax(axis=1)[truth == 0]
    assert np.bincount(called) / len(called) == pytest.approx([0.945, 0.045, 0.01], abs=0.001)


def test_each_class_is_rated_against_the_other_two():
    rates = class_rates(np.array([[80, 15, 5], [2, 6, 2], [0, 0, 10]]))
    assert rates["sensitivity"] == pytest.approx([0.8, 0.6, 1])
    assert rates["specificity"] == pytest.approx([18 / 20, 95 / 110, 103 / 110])
    assert rates["accuracy"] == pytest.approx(np.array([98, 101, 113]) / 120)


def test_only_a_trigger_shortly_before_the_impact_is_a_warning():
    fall = SimpleNamespace(impacts_s=[5.0], is_fall=True)
    walk = SimpleNamespace(impacts_s=[], is_fall=False, duration_s=900)
    times = [[4.6], [4.9], [4.905], [5.2], [3.0, 4.5], [], [1, 7]]
    figures = warning_figures([fall] * 5 + [walk] * 2, [np.array(each) for each in times])
    assert figures["warned_in_time"] == 3 / 5
    assert [figures["lead_ms"][key] for key in ("min", "median", "max")] == [0, 100, 500]
    assert (figures["without_trigger"], figures["false_triggers_per_hour"]) == (0.5, 4)
    assert figures["stray_triggers"] == 2


def heard(wearer, is_fall, peak, lab="a"):
    """A recording whose warning score rises to `peak`, 400 ms before any impact."""
    impacts_s = [5.0] * is_fall
    trial = SimpleNamespace(wearer=wearer, is_fall=is_fall, impacts_s=impacts_s, duration_s=900)
    trial.set = lab
    return SimpleNamespace(trial=trial, warnings_s=lambda t: np.array([4.6] * (t <= peak * 256)))


def test_the_warning_threshold_is_the_middle_of_those_that_make_no_mistake():
    threshold, figures = _warning_threshold([heard("a", True, 4), heard("a", False, -0.1)])
    assert (threshold, figures["warned_in_time"], figures["without_trigger"]) == (2 * 256, 1, 1)


@pytest.mark.parametrize(("uneven_falls", "kept"), [(True, (1, 0.98)), (False, (0.98, 1))])
def test_the_warning_threshold_leaves_most_room_where_wearers_differ_most(uneven_falls, kept):
    """Either two falls are missed or two activities trigger. One wearer has both of a kind."""
    predictions = [heard(w, fall, 4 if fall else -4.5) for w in "ab" for fall in [True, False] * 49]
    predictions += [heard(wearer, True, -1) for wearer in ("aa" if uneven_falls else "ab")]
    predictions += [heard(wearer, False, 1) for wearer in ("ab" if uneven_falls else "aa")]
    _, figures = _warning_threshold(predictions)
    assert (figures["warned_in_time"], figures["without_trigger"]) == kept


def test_the_false_rate_is_a_mean_over_sets_and_no_fold_sets_its_own_threshold():
    """A trigger in the small set is 4 an hour there, and one in the large set 0.4."""
    small = [heard("a", True, 1.5, "small"), heard("a", False, 1, "small")]
    large = [heard("b", False, peak, "large") for peak in [2, *[0] * 9]]
    threshold, figures = _threshold_for_rate([small, large], 1)
    assert threshold == 256 + 32
    assert [each["false_triggers"] for each in figures["by_set"].values()] == [1, 1]
    assert _threshold_for_rate([small, large], 0)[1]["warned_in_time"] == 0


def test_the_sensors_frame_brings_its_own_defaults():
    assert parse_method("pre-impact,frame=sensor,width=8").layers == 2
    assert parse_method("pre-impact,frame=sensor,width=8").width == 8
    assert parse_method("pre-impact").layers == 1


@pytest.mark.parametrize("setting", ["depth=0", "width=65", "pooling=mean", "dropout=1"])
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        parse_method(f"pre-impact,{setting}")


def test_training_without_pytorch_gives_the_line_that_installs_it(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    code, _, err = run(capsys, "train", tmp_path, "--method", "pre-impact", "-o", tmp_path / "m")
    assert code == 1 and "pip install '.[deep]'" in err


def test_detect_gives_a_pre_fall_and_then_a_fall(capsys, tmp_path):
    path = write_csv(tmp_path / "fall.csv", falling())
    code, out, _ = run(capsys, "detect", path, "--model", "pre-impact", "--json")
    [recording] = json.loads(out)["recordings"]
    warning, fall = recording["events"]
    assert (code, warning["kind"], fall["kind"]) == (0, "pre-fall", "fall")
    assert 1 < warning["time_s"] < fall["time_s"] == pytest.approx(2, abs=0.05)
    assert not recording["warnings"]


def test_detect_explains_a_missing_gyroscope_and_a_turned_sensor(capsys, tmp_path):
    three = write_csv(tmp_path / "three.csv", falling()[:, :3])
    turned = write_csv(tmp_path / "turned.csv", falling(400, 0)[:300] * [-1, -1, 1, -1, -1, 1])
    code, out, err = run(capsys, "detect", three, turned, "--model", "pre-impact-sensor", "--json")
    first, second = json.loads(out)["recordings"]
    assert code == 2 and "needs a gyroscope" in first["error"]
    assert "expects y to read -1 g" in second["warnings"][-1] and "expects y" in err


def test_detect_notices_a_gyroscope_that_turns_the_wrong_way(capsys, tmp_path):
    angle = np.clip(2 * np.sin(np.arange(4800) / 300), -0.6, 0.6)
    sizes = np.random.default_rng(0).normal(256, 12, (len(angle), 1))
    force = sizes * np.column_stack([0 * angle, np.sin(angle), np.cos(angle)])
    spin = np.outer(16.384 * np.degrees(200 * np.gradient(angle)), [1, 0, 0])
    paths = [write_csv(tmp_path / f"{s}.csv", np.hstack([force, s * spin])) for s in (1, -1)]
    out = run(capsys, "detect", *paths, "--model", "pre-impact", "--json")[1]
    right, wrong = json.loads(out)["recordings"]
    assert not right["warnings"] and "as the gyroscope says" in wrong["warnings"][0]


def test_evaluate_reports_and_draws_classes_and_warnings(capsys, tmp_path):
    write_sisfall(tmp_path / "set", wearers=2, trials=1, labels=True)
    command = ("evaluate", tmp_path / "set", "--model", "pre-impact-sensor,warning=0")
    code, out, _ = run(capsys, *command, "--plot", tmp_path / "p.svg")
    assert code == 0 and "sensitivity (paper)" in out and "warned 100 ms ahead" in out
    assert "after an impact count as pre-fall too" in out
    assert "ROC curves" in (tmp_path / "p.svg").read_text()

    report = json.loads(run(capsys, *command, "--json")[1])
    figures = report["pre_impact"]
    assert report["sensitivity"] == 1 and 1 <= len(figures["leads_ms"]) <= figures["falls"] == 2
    [point] = [p for p in figures["curve"] if p["threshold"] == figures["threshold"]]
    assert point.items() <= figures.items()
    assert figures["classes"]["fall"]["auc"] > 0.5  # Synthetic labels: it need only beat chance.

    code, _, err = run(capsys, *command, "--wearers", "nobody")
    assert code == 2 and "has no wearer 'nobody'" in err


@pytest.mark.parametrize("name", ["pre-impact", "pre-impact-sensor"])
def test_the_shipped_models_have_never_met_the_held_out_wearers(name):
    training = load_model(name).training
    met = {wearer.removeprefix("SisFall/") for wearer in training["wearers"]}
    assert {"SA02", "SE01"} <= met and HELD_OUT.isdisjoint(met)
    assert training["validation"]["falls"] == training["falls"]


@pytest.fixture(scope="module")
def held_out(real_data):
    dataset = load_dataset(real_data / "sisfall", ReadOptions(gyroscope=True))
    return replace(dataset, trials=tuple(trial for trial in dataset if trial.wearer in HELD_OUT))


@pytest.mark.slow
def test_the_shipped_model_keeps_its_figures_however_the_sensor_is_turned(held_out):
    figures = evaluate(held_out, load_model("pre-impact"), rotate=True)["pre_impact"]
    assert figures["warned_in_time"] >= 0.91 and figures["without_trigger"] >= 0.97
    assert figures["lead_ms"]["median"] >= 300


@pytest.mark.slow
def test_the_papers_form_is_near_the_papers_figures(held_out):
    figures = evaluate(held_out, load_model("pre-impact-sensor"))["pre_impact"]
    assert figures["warned_in_time"] >= 0.95 and figures["without_trigger"] >= 0.95
    assert figures["lead_ms"]["median"] >= 300
    for each in figures["classes"].values():
        assert all(each[key] >= paper - 0.03 for key, paper in each["paper"].items())
        assert each["auc"] > 0.97
