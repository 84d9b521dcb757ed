"""No command's output may replace one of its inputs. The recordings are synthetic."""

import shlex

import pytest

from fallcore.data import synthetic_wearer, write_recording
from fallcore.golden import load_model, save_model
from support.commands import run


@pytest.mark.parametrize(
    "command",
    [
        "train own --method threshold -o own/labels.csv",
        "train own --method threshold -o own/a.csv",
        "train own --method threshold -o link.json",
        "evaluate own --plot own/b.png",
        "evaluate own --model model.png --plot model.png",
        "analyze own --plot own/b.png",
        "detect own/b.png --plot own/../own/b.png",
        "detect own/a.csv --model model.png --plot model.png",
        "features own/a.csv -o link.json",
        "demo --model model.png --plot model.png",
        "demo --model model.png,threshold=1 --save model.png",
        "firmware --target host --model out/firmware.json -o out",
        "sweep --target none --recording out/sweep.csv -o out",
        "monitor --simulate own/a.csv --record own/a.csv",
        "monitor --simulate own/a.csv --log link.json",
    ],
)
def test_an_input_is_left_whole(capsys, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for name in ("own/a.csv", "own/b.png", "out/sweep.csv"):
        write_recording(name, synthetic_wearer().samples)
    (tmp_path / "own/labels.csv").write_text("file,fall\na.csv,yes\nb.png,no\n")
    (tmp_path / "link.json").symlink_to("own/a.csv")
    for name in ("model.png", "out/firmware.json"):
        save_model(load_model("fractal-lda"), name)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    outcome = run(capsys, *shlex.split(command))
    assert outcome.status == 2
    assert "would replace an input" in outcome.errors[0]
    assert {path: path.read_bytes() for path in before} == before


def test_two_outputs_cannot_share_a_file(capsys, tmp_path):
    outcome = run(capsys, "demo", "--plot", tmp_path / "a.png", "--save", tmp_path / "a.png")
    assert "two outputs" in outcome.errors[0]


def test_a_program_may_save_a_model_over_the_one_it_loaded(tmp_path):
    save_model(load_model(), tmp_path / "m.json")
    save_model(load_model(tmp_path / "m.json").with_threshold(3), tmp_path / "m.json")
    assert load_model(tmp_path / "m.json").threshold == 3 * 256
