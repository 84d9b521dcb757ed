"""Floors under the figures of docs/results.md."""

from dataclasses import replace

import pytest

from fallcore.data import join_datasets, load_dataset
from fallcore.detect.engines import open_engine
from fallcore.golden.model import load_model
from fallcore.learn import cross_validate, evaluate, parse_method


@pytest.fixture(scope="module")
def sisfall(real_data):
    return load_dataset(real_data / "sisfall")


@pytest.mark.slow
def test_default_works_in_a_lab_that_it_has_never_seen(sisfall, real_data):
    others = [load_dataset(real_data / name) for name in ("fallalld", "hapt", "dsads", "daphnet")]
    method = parse_method("default,copies=8")  # Half the usual, to save time.
    figures = cross_validate(join_datasets([sisfall, *others]), method, leave_out="FallAllD")
    assert figures["sensitivity"] >= 0.9 and figures["false_alarms_per_hour"] <= 3
    assert figures["delay_s"]["p95"] <= 3


def test_the_shipped_model_cares_for_neither_mounting_nor_arithmetic(sisfall):
    model, some = load_model(), replace(sisfall, trials=sisfall.trials[::3])
    plain = evaluate(some, model)
    assert plain["sensitivity"] >= 0.99 and plain["specificity"] >= 0.995
    for change in ({"rotate": True}, {"engine": lambda model: open_engine("float", model)}):
        changed = evaluate(some, model, **change)
        for key in ("sensitivity", "specificity"):
            assert changed[key] == pytest.approx(plain[key], abs=0.003)


@pytest.mark.parametrize(
    ("folder", "found", "quiet"), [("umafall", 0.97, 0.96), ("urfd", 0.96, 0.9)]
)
def test_the_shipped_model_bears_another_sensor(folder, found, quiet, real_data):
    figures = evaluate(load_dataset(real_data / folder), load_model())
    assert figures["sensitivity"] >= found and figures["specificity"] >= quiet
