from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.golden.model import load_model
from fallcore.learn import evaluate
from fallcore.learn.adaptation import MOST_FORGOTTEN, adapt
from fallcore.learn.methods.default.rehearsal import rehearse
from fallcore.learn.network import dequantise

MODEL = load_model()


def only(dataset, falls, **changes):
    trials = tuple(replace(t, **changes) for t in dataset.trials if t.is_fall == falls)
    return replace(dataset, trials=trials)


def rehearsed_falls_found(model):
    width, rng = len(MODEL.classifier.features), np.random.default_rng(9)
    falls = rehearse(MODEL.training["rehearsal"], width, 20_000, rng)["falls"]
    return np.mean(dequantise(model.classifier.layers, falls, 256).scores(falls) >= 0)


def test_daily_activity_alone_keeps_the_falls_and_the_operating_point(dataset):
    adapted = adapt(only(dataset, False), MODEL.with_threshold(0.5))
    assert (adapted.threshold, adapted.windowing) == (128, MODEL.windowing)
    assert adapted.training["falls"] == 0 and evaluate(dataset, adapted)["sensitivity"] == 1


def test_an_activity_like_a_fall_scores_lower_and_few_falls_are_forgotten(dataset):
    lookalikes = only(dataset, True, is_fall=False, impact_s=None)
    adapted = adapt(lookalikes, MODEL)
    before, after = (
        max(mistake["top_score"] for mistake in evaluate(lookalikes, model)["mistakes"])
        for model in (MODEL.with_threshold(-99), adapted.with_threshold(-99))
    )
    assert after < before - 1
    assert rehearsed_falls_found(adapted) > rehearsed_falls_found(MODEL) - 2 * MOST_FORGOTTEN


def test_falls_alone_are_refused(dataset):
    with pytest.raises(InputError, match="add recordings of daily activity"):
        adapt(only(dataset, True), MODEL)


def test_a_model_that_could_not_rehearse_is_refused(dataset):
    released = load_model(Path(__file__).parents[1] / "golden/models-v1/default-shipped.json")
    with pytest.raises(InputError, match="would make it forget falls"):
        adapt(dataset, released)


@pytest.mark.parametrize("summary", [3, {}, {"falls": [[1]], "others": "x"}])
def test_a_damaged_summary_is_named(summary, dataset):
    with pytest.raises(InputError, match="rehearsal' is damaged"):
        adapt(dataset, replace(MODEL, training={"rehearsal": summary}))
