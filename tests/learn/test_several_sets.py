"""Training and evaluating on several data sets at once. The recordings are synthetic."""

from dataclasses import replace

import pytest

from fallcore.data import Chunk, write_recording
from fallcore.golden import load_model
from fallcore.learn import evaluate
from support.commands import run
from support.recordings import wearer


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """Two wearers with SisFall's names, each with a fall and a walk."""
    folder, rows = tmp_path_factory.mktemp("sets") / "Our Lab", ["file,fall,wearer,activity"]
    for number in (1, 2):
        write_recording(folder / f"f{number}.csv", wearer(number).samples)
        write_recording(folder / f"d{number}.csv", wearer(number).samples[:3600])
        rows += [f"f{number}.csv,yes,SA0{number},F01", f"d{number}.csv,no,SA0{number},D07"]
    (folder / "labels.csv").write_text("\n".join(rows))
    return folder


def test_each_set_is_reported_apart(capsys, folder, own):
    figures = run(capsys, "evaluate", folder, own, "--json").json
    assert {name: each["falls"] for name, each in figures["by_set"].items()} == {
        "Our Lab": 2,
        "SisFall": 8,
    }
    assert (figures["falls"], figures["wearers"], len(figures["by_activity"])) == (10, 6, 4)
    text = run(capsys, "evaluate", folder, own).out
    assert "\nOur Lab\n  falls found                100.00% (2 of 2;" in text


@pytest.mark.parametrize(
    ("choice", "judged"), [("set", ["Our Lab", "SisFall"]), ("our-lab", ["Our Lab"])]
)
def test_a_set_that_is_left_out_has_no_part_in_its_model(capsys, folder, own, choice, judged):
    command = ("evaluate", folder, own, "--method", "threshold", "--leave-out", choice, "--json")
    figures = run(capsys, *command).json
    assert list(figures["by_set"]) == judged
    sets = [{name.partition("/")[0] for name in fold} for fold in figures["folds"]]
    assert sorted(sets, key=min) == [{name} for name in judged]
    assert sum(map(len, figures["folds"])) == figures["wearers"]


def test_a_model_knows_its_wearers_in_a_set_alone_or_joined(capsys, folder, own, tmp_path):
    model = tmp_path / "model.json"
    command = ("train", folder, own, "--method", "threshold", "-o", model)
    assert "SisFall/SA01" in run(capsys, *command, "--without", "SA01").errors[0]
    assert run(capsys, *command, "--without", "our lab/SA01,SA04").status == 0

    def seen(*sets):
        return run(capsys, "evaluate", *sets, "--model", model, "--json").json[
            "wearers_in_training"
        ]

    assert seen(own) == ["SA02"]
    assert seen(own, folder) == ["Our Lab/SA02", "SisFall/SA01", "SisFall/SA02", "SisFall/SA03"]
    run(capsys, "train", own, "--method", "threshold", "-o", model)
    assert (seen(folder), seen(own, folder)) == ([], ["Our Lab/SA01", "Our Lab/SA02"])


def test_mistakes_with_several_sets_name_their_cause(capsys, folder, own):
    assert "called SisFall" in run(capsys, "evaluate", folder, folder).errors[0]
    assert "one of SisFall, Our Lab" in run(capsys, "evaluate", folder, own, "--leave-out", "x").err


def test_fewer_wearers_than_the_usual_folds_is_no_error(capsys, folder):
    assert (
        len(run(capsys, "evaluate", folder, "--method", "threshold", "--json").json["folds"]) == 4
    )


def test_outcomes_are_judged_where_the_set_tells_them(dataset):
    made = wearer(0)
    impact = round(made.impact_s * 200)
    fall = replace(next(t for t in dataset if t.is_fall), impact_s=made.impact_s, labels=None)
    trials = [
        replace(fall, segments=(Chunk(made.samples[:end], 0.0),), recovers=recovers)
        for end, recovers in [(None, False), (None, True), (impact + 900, False), (None, None)]
    ]
    told = evaluate(replace(dataset, trials=tuple(trials)), load_model())["outcome"]
    assert (told["right"], told["falls"]) == (1, 3)
    assert told["down"] == {"down": 1, "recovered": 0, "unknown": 1}
