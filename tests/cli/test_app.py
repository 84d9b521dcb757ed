import re
from pathlib import Path

import pytest

from fallcore.cli.app import COMMANDS
from support.commands import run

ROOT = Path(__file__).parents[2]


def test_the_help_lists_every_command(capsys):
    outcome = run(capsys, "--help")
    assert outcome.status == 0
    assert re.findall(r"^  ([a-z]+) ", outcome.out.partition("Commands:")[2], re.M) == [*COMMANDS]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_can_report_in_json(capsys, command):
    outcome = run(capsys, command, "--help")
    assert outcome.status == 0
    assert "--json" in outcome.out


def test_the_version_is_printed(capsys):
    assert re.fullmatch(r"fallcore \d+\.\d+\.\d+\n", run(capsys, "--version").out)


def test_a_misspelt_command_is_bad_usage(capsys):
    outcome = run(capsys, "detcet")
    assert outcome.status == 2
    assert "detcet" in outcome.err


def test_an_escape_in_a_files_name_is_shown_and_not_obeyed(capsys):
    outcome = run(capsys, "features", "red\x1b[31m\n.csv")
    assert outcome.status == 2
    assert outcome.err.count("\n") == 1
    assert "\x1b" not in outcome.err


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_the_manuals_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{file}#{anchor}"


def test_no_summary_is_cut_short(capsys):
    assert "..." not in run(capsys, "--help").out.partition("Commands:")[2]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_shows_no_python_type(capsys, command):
    assert not re.search(r"<(list|str|int|float|path)", run(capsys, command, "--help").out)


def test_an_unknown_setting_of_a_model_is_named(capsys):
    [error] = run(capsys, "demo", "--model", "default,rate=104").errors
    assert "no setting 'rate'" in error
