import pytest

from support.commands import run


def test_the_demo_finds_a_fall_says_that_it_is_synthetic_and_draws_it(
    capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    outcome = run(capsys, "demo")
    assert outcome.status == 0
    assert "wearer is synthetic" in outcome.out and "rtl engine" in outcome.out
    assert ": 1 fall in" in outcome.out
    assert (tmp_path / "fallcore-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("model", ["default", "pre-impact"])
def test_the_saved_recording_gives_detect_the_same_events(capsys, tmp_path, model):
    saved, options = tmp_path / "wearer.csv", ("--model", model, "--engine", "golden", "--json")
    demo = run(capsys, "demo", "--seed", 3, "--plot", tmp_path / "p.svg", "--save", saved, *options)
    events = demo.json["recordings"][0]["events"]
    assert demo.json["synthetic"] is True
    assert events[-1]["time_s"] == pytest.approx(demo.json["impact_s"], abs=0.1)
    assert run(capsys, "detect", saved, *options).json["recordings"][0]["events"] == events
