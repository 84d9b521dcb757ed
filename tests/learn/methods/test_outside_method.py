"""A method in another package needs only an entry point. The recordings are synthetic."""

from pathlib import Path

import pytest

from fallcore.data import synthetic_wearer
from fallcore.golden import InputError, load_model
from fallcore.sim.processors.host import HostLibrary
from support.commands import run
from support.firmware import assert_matches_golden


def install(folder, monkeypatch):
    (folder / "calm-1.dist-info").mkdir(parents=True)
    (folder / "calm-1.dist-info/METADATA").write_text("Name: calm\nVersion: 1\n")
    (folder / "calm-1.dist-info/entry_points.txt").write_text(
        "[fallcore.methods]\ncalm-after = calm_after\n"
    )
    monkeypatch.syspath_prepend(folder)
    monkeypatch.syspath_prepend(Path(__file__).with_name("outside"))


def test_it_trains_evaluates_and_compiles(capsys, tmp_path, monkeypatch, folder):
    path = tmp_path / "calm.json"
    install(tmp_path / "site", monkeypatch)
    assert run(capsys, "train", folder, "--method", "calm-after,margin=32", "-o", path).status == 0

    figures = run(capsys, "evaluate", folder, "--model", path, "--json").json
    assert figures["sensitivity"] == 1
    assert figures["windows_scored"] > 0
    text = run(capsys, "evaluate", folder, "--method", "calm-after", "--folds", 2).out
    assert f"{figures['windows_scored']} windows were scored" in text

    built = run(capsys, "firmware", "--target", "cortex-m4", "--model", path, "-o", tmp_path / "c")
    assert built.status == 0
    assert assert_matches_golden(HostLibrary(load_model(path)), [synthetic_wearer().samples])[1]

    monkeypatch.undo()
    with pytest.raises(InputError, match="unknown method 'calm-after'"):
        load_model(path)
