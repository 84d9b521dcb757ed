import pytest

from fallcore.boards.sweep import Sweep
from fallcore.data import synthetic_wearer, write_recording
from support.commands import run


@pytest.mark.slow
def test_a_sweep_measures_the_detector_beside_the_soc(capsys, tmp_path):
    write_recording(tmp_path / "walk.csv", synthetic_wearer().samples[:1500])
    designs = ("--design", "fast", "--design", "fast,levels=3", "--target", "none")
    options = ("--recording", tmp_path / "walk.csv", "-j", 1, "-o", tmp_path)
    assert run(capsys, "sweep", "--core", "detector", *designs, *options).status == 0
    fast, other = Sweep.load(tmp_path / "sweep.json").rows
    assert (fast.core, fast.equals_golden, other.status) == ("detector", True, "refused")
    assert fast.latency < 900 and 0 < fast.toggles_per_hour < fast.soc_toggles_per_hour


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--core detector --model arbf --target none", "cannot run arbf"),
        ("--core front-end", "no core 'front-end'"),
        ("--model default", "add --core detector"),
    ],
)
def test_what_cannot_be_swept_is_refused(capsys, tmp_path, arguments, reason):
    outcome = run(capsys, "sweep", *arguments.split(), "-o", tmp_path)
    assert outcome.status == 2 and reason in outcome.err
