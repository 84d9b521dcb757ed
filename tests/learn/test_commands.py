import pytest

from support.commands import run


def test_a_model_from_train_serves_evaluate_and_detect(folder, tmp_path, capsys):
    model = tmp_path / "new" / "model.json"
    trained = run(capsys, "train", folder, "--method", "fractal-lda", "-o", model, "--json")
    assert trained.json["training"]["recordings"] == 16

    scored = run(capsys, "evaluate", folder, "--model", model, "--json")
    assert (scored.json["sensitivity"], scored.json["false_alarms_per_hour"]) == (1, 0)
    assert "trained on 4 of these 4 wearers" in scored.err

    fall = next(folder.glob("SisFall_dataset/*/F01*"))
    found = run(capsys, "detect", fall, "--model", model, "--engine", "golden", "--json")
    assert len(found.json["recordings"][0]["events"]) == 1


def test_an_adapted_model_serves_evaluate_and_can_be_adapted_again(folder, tmp_path, capsys):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    for start, output in (("default", first), (first, second)):
        command = ("train", folder, "--wearers", "SA01", "--start-from", start, "-o", output)
        result = run(capsys, *command, "--json")
        assert "started_from" in result.json["training"] and "too few" not in result.err
    scored = run(capsys, "evaluate", folder, "--model", second, "--json")
    assert (scored.json["sensitivity"], scored.json["specificity"]) == (1, 1)


def test_cross_validation_repeats_exactly(folder, capsys):
    command = ("evaluate", folder, "--method", "default,copies=2,rounds=2", "--folds", 2, "--json")
    first = run(capsys, *command)
    assert len(first.json["folds"]) == 2 and first.out == run(capsys, *command).out


@pytest.mark.parametrize("subject", [(), ("--method", "threshold", "--folds", 2)])
def test_the_threshold_option_moves_the_operating_point(subject, folder, capsys):
    plain, deaf = (
        run(capsys, "evaluate", folder, *subject, "--threshold", threshold, "--json").json
        for threshold in (0, 1000)
    )
    assert (plain["sensitivity"], deaf["sensitivity"], deaf["delay_s"]) == (1, 0, None)


def test_the_report_and_its_picture(folder, tmp_path, capsys):
    result = run(capsys, "evaluate", folder, "--rotate", "--plot", tmp_path / "figures.svg")
    assert "100.00% (8 of 8; 95% interval 63.06% to 100.00%)" in result.out
    assert "SA04" in result.out and "F01" in result.out
    assert "false alarms an hour" in (tmp_path / "figures.svg").read_text()


def test_a_users_set_of_daily_activities_with_odd_names(folder, tmp_path, capsys):
    rows = ["file,fall,activity"]
    for number, source in enumerate(sorted(folder.glob("SisFall_dataset/SA01/D*"))):
        (tmp_path / source.name).write_bytes(source.read_bytes())
        rows.append(f"{source.name},no,[/bold]$x^{number}")
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    result = run(capsys, "evaluate", tmp_path, "--plot", tmp_path / "figures.png")
    assert result.status == 0 and "none to judge" in result.out and "[/bold]$x^1" in result.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["evaluate", "--model", "default", "--method", "default"], "not both"),
        (["evaluate", "--folds", "3"], "add --method"),
        (["evaluate", "--method", "threshold", "--folds", "5"], "--folds must be from 2 to 4"),
        (["evaluate", "--leave-out", "set"], "needs two data sets"),
        (["evaluate", "--leave-out", "set", "--model", "default"], "drop --model"),
        (["evaluate", "--model", "absent.json"], "no such model file"),
        (["evaluate", "--engine", "fpga"], "no engine 'fpga'"),
        (["evaluate", "--plot", "figures.bmp"], ".png, .svg or .pdf"),
        (["evaluate", "--tolerance", "0"], "--tolerance must be"),
        (["train", "-o", "."], "it is a folder"),
        (["train", "-o", "m.json", "--seed", "-1"], "--seed must be"),
        (["train", "-o", "m.json", "--method", "svm"], "unknown method"),
        (["train", "-o", "m.json", "--start-from", "rvfl"], "only a model of the method default"),
        (["train", "-o", "m.json", "--start-from", "default", "--method", "arbf"], "drop --method"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(arguments, cause, folder, capsys):
    result = run(capsys, *arguments, folder)
    assert result.status == 2 and not result.out
    assert len(result.errors) == 1 and cause in result.errors[0]
