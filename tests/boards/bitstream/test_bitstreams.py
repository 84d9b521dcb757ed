import json
import os
import re
import struct
from dataclasses import replace

import pytest

from fallcore.base import tools
from fallcore.base.errors import InputError, ToolError
from fallcore.boards.bitstream import assembly, routing
from fallcore.boards.bitstream.ecp5_rom import swap_rom
from fallcore.boards.bitstream.families import ROUTED
from fallcore.boards.catalogue import all_boards, find_board
from fallcore.firmware.device import compile_device
from fallcore.firmware.device.manual import manual_tables
from fallcore.golden.model import load_model
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.hdl.soc.flash_loader import PROGRAM_OFFSET, flash_contents
from fallcore.hdl.soc.memories import placeholder
from support.commands import run
from support.tools import fake_tool

BOARDS = ["icebreaker", "ulx3s-25f", "ulx3s-85f", "upduino-v3"]

LONG = pytest.mark.skipif(
    not os.environ.get("FALLCORE_ROUTE_ULX3S"),
    reason="routes for about ten minutes: set FALLCORE_ROUTE_ULX3S=1",
)


def test_the_boards_and_their_designs():
    designs = {name: str(board.soc.design) for name, board in all_boards().items()}
    assert designs == dict(zip(BOARDS, ["tiny", "fast", "fast", "tiny"], strict=True))
    assert find_board(" iCEBreaker").name == "icebreaker"


def test_the_printed_memory_map_has_the_regions_and_the_registers():
    assert "| `0x80000000` | registers |" in manual_tables()
    assert "| `0x1c` | `uart_tx` | push | 7:0 |" in manual_tables()


def test_a_model_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="too large for its rom"):
        compile_device(load_model(), replace(ECP5, rom_bytes=4096))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--board", "arty"], "choose from icebreaker"),
        (["--board", "icebreaker", "--model", "absent.json"], "no such model"),
    ],
)
@pytest.mark.parametrize("command", ["build", "flash"])
def test_mistakes_get_one_line_and_status_2(capsys, tmp_path, command, arguments, cause):
    outcome = run(capsys, command, *arguments, "-o", tmp_path / "out")
    assert outcome.status == 2 and cause in outcome.errors[0]


def test_a_folder_that_cannot_be_made_is_refused_before_routing(capsys, tmp_path):
    (tmp_path / "file").touch()
    outcome = run(capsys, "build", "--board", "icebreaker", "-o", tmp_path / "file")
    assert outcome.status == 2 and "synthesising" not in outcome.err


@pytest.mark.parametrize(
    ("log", "status", "cause"),
    [
        ("Routing complete\nMax frequency for clock 'c': 11.90 MHz", 0, "timing fails.* 11.9 MHz"),
        ("Info:   ICESTORM_LC:  5300/ 5280   100%", 1, "needs 5300 ICESTORM_LC of 5280"),
    ],
)
def test_a_design_that_is_too_slow_or_large_gives_no_bitstream(
    capsys, tmp_path, monkeypatch, log, status, cause
):
    tool = fake_tool(tmp_path, f'echo "{log}"; touch {ROUTED}; [ "$1" = -s ] || exit {status}')
    for variable in ("YOSYS", "NEXTPNR_ICE40"):
        monkeypatch.setenv(variable, tool)
    monkeypatch.setattr(routing, "cache_folder", lambda name: tmp_path)
    monkeypatch.setattr(routing, "design_files", lambda board, built_in: {})
    for _ in range(2):  # The failure must not be cached as a success.
        outcome = run(capsys, "build", "--board", "icebreaker", "-o", tmp_path / "out")
        assert outcome.status == 1 and re.search(cause, outcome.errors[0])
        assert not list((tmp_path / "out").iterdir())


def blocks_of_512_words(*contents):
    """As nextpnr lists block RAMs whose ports are 36 bits wide."""
    text = ""
    for number, content in enumerate(contents):
        words = [word for (word,) in struct.iter_unpack("<I", content)]
        cells = [f"{word >> shift & 0x1FF:03x}" for word in words for shift in (0, 9, 18, 27)]
        rows = "".join(" ".join(cells[at : at + 8]) + "\n" for at in range(0, 2048, 8))
        text += f".bram_init {number}\n{rows}\n"
    return text


def test_a_program_replaces_the_whole_placeholder_and_nothing_else():
    old, new, other = (
        placeholder(4096),
        bytes(n * n // 7 % 256 for n in range(4096)),
        b"\x5a\x01" * 1024,
    )
    design = blocks_of_512_words(old[2048:], other, old[:2048])
    assert swap_rom(design, old, new) == blocks_of_512_words(new[2048:], other, new[:2048])
    with pytest.raises(ToolError, match="only 32 of its ROM's 64 parts"):
        swap_rom(blocks_of_512_words(old[:2048], other), old, new)


@pytest.mark.parametrize(
    ("name", "start"),
    [("icebreaker", ["iceprog"]), ("ulx3s-85f", ["openFPGALoader", "--board", "ulx3s"])],
)
def test_a_dry_run_names_the_programmer_and_builds_nothing(capsys, tmp_path, name, start):
    outcome = run(capsys, "flash", "--board", name, "--dry-run", "--json", "-o", tmp_path)
    assert outcome.status == 0 and not outcome.json["flashed"]
    assert outcome.json["command"][: len(start)] == start
    assert not list(tmp_path.iterdir())


def test_a_missing_programmer_is_named_before_the_long_build(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = run(capsys, "flash", "--board", "upduino-v3")
    assert outcome.status == 1 and "fpga-icestorm" in outcome.errors[0]
    assert "synthesising" not in outcome.err


@pytest.mark.parametrize("status", [0, 2])
def test_the_programmer_gets_the_bitstream_and_its_failure_says_what_to_plug_in(
    capsys, tmp_path, monkeypatch, status
):
    monkeypatch.setattr(assembly, "build_bitstream", lambda *arguments, cpu: None)
    absent = """echo "Can't find iCE FTDI USB device" """ if status else "true"
    monkeypatch.setenv("ICEPROG", fake_tool(tmp_path, f'echo "given $1"; {absent}; exit {status}'))
    outcome = run(capsys, "flash", "--board", "icebreaker", "-o", tmp_path / "a b")
    assert f"given {tmp_path}/a b/fallcore-icebreaker.bin" in outcome.err
    assert outcome.status == min(status, 1)
    assert ("plug the icebreaker's USB socket" in outcome.err) == bool(status)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "megahertz"), [("icebreaker", 12), pytest.param("ulx3s-25f", 50, marks=LONG)]
)
def test_a_bitstream_meets_timing_and_a_new_model_needs_no_routing(
    capsys, tmp_path, monkeypatch, name, megahertz
):
    first = run(capsys, "build", "--board", name, "-o", tmp_path / "a", "--json").json
    assert json.loads((tmp_path / "a/report.json").read_text()) == first
    assert first["max_clock_mhz"] >= first["clock_mhz"] == megahertz
    assert all(0 < each["used"] <= each["available"] for each in first["utilisation"].values())

    ran, run_tool = [], tools.run
    monkeypatch.setattr(tools, "run", lambda *a: ran.append(a[0]) or run_tool(*a))
    second = run(capsys, "build", "--board", name, "-o", tmp_path / "b", "--model", "fractal-lda")
    assert second.status == 0 and set(ran) <= {"icepack", "ecppack"}

    a, b = ((tmp_path / folder / first["bitstream"]).read_bytes() for folder in "ab")
    assert a != b
    if name == "icebreaker":
        assert a[:PROGRAM_OFFSET] == b[:PROGRAM_OFFSET]
        assert a[PROGRAM_OFFSET:] == flash_contents(compile_device(load_model(), UP5K).binary)


def test_a_model_that_needs_a_cpu_is_refused_without_one_before_routing(capsys, tmp_path):
    arguments = ("--board", "icebreaker", "--no-cpu", "--model", "rvfl", "-o", tmp_path / "out")
    outcome = run(capsys, "build", *arguments)
    assert outcome.status == 2 and "cannot run rvfl" in outcome.errors[0]


@pytest.mark.slow
def test_the_device_without_a_cpu_takes_at_most_4200_cells_of_a_up5k(capsys, tmp_path):
    report = run(
        capsys, "build", "--board", "icebreaker", "--no-cpu", "-o", tmp_path, "--json"
    ).json
    assert (report["cpu"], report["design"]) == (None, "tiny")
    assert report["utilisation"]["logic_cells"]["used"] <= 4200
    assert report["max_clock_mhz"] >= report["clock_mhz"]
    assert (tmp_path / report["bitstream"]).stat().st_size < PROGRAM_OFFSET
