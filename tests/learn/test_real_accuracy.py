"""Floors under the figures of docs/results.md."""

import pytest

from fallcore.data import load_dataset
from fallcore.detect.engines import open_engine
from fallcore.golden.model import load_model
from fallcore.learn import cross_validate, evaluate, parse_method


@pytest.fixture(scope="module")
def sisfall(real_data):
    return load_dataset(real_data / "sisfall")


@pytest.mark.slow
def test_default_works_on_wearers_it_has_never_seen(sisfall):
    figures = cross_validate(sisfall, parse_method("default"))
    assert figures["sensitivity"] >= 0.99 and figures["specificity"] >= 0.995
    assert figures["false_alarms_per_hour"] <= 0.8 and figures["delay_s"]["max"] <= 3


def test_the_shipped_model_cares_for_neither_mounting_nor_arithmetic(sisfall):
    model = load_model()
    plain = evaluate(sisfall, model)
    assert plain["sensitivity"] >= 0.99 and plain["specificity"] >= 0.995
    for change in ({"rotate": True}, {"engine": lambda model: open_engine("float", model)}):
        changed = evaluate(sisfall, model, **change)
        for key in ("sensitivity", "specificity"):
            assert changed[key] == pytest.approx(plain[key], abs=0.002)


def test_the_shipped_model_bears_another_sensor(real_data):
    figures = evaluate(load_dataset(real_data / "umafall"), load_model())
    assert figures["sensitivity"] >= 0.97 and figures["specificity"] >= 0.96
