"""The doctor with the simulated SoC, sound and with planted faults."""

import os

import pytest

from fallcore.boards.doctor.connection import check_link
from fallcore.boards.doctor.examination import check_board
from fallcore.boards.doctor.link import Link
from fallcore.boards.doctor.replay import check_replay
from fallcore.boards.doctor.simulated import SimulatedBoard
from fallcore.golden.model import load_model
from fallcore.protocol.framing import Decoder, encode
from fallcore.protocol.messages import Configure, Heartbeat
from support.commands import run
from support.soc import MODEL, showing_every_score


def first_failure(board, model=None):
    return next(c for c in check_board(board, model, None, watch_s=0.2) if c.result == "failed")


@pytest.mark.parametrize("name", ["default", pytest.param("pre-impact", marks=pytest.mark.slow)])
def test_a_sound_board_passes_and_only_the_last_step_raises_a_pin(name):
    board, checks = SimulatedBoard(load_model(name)), {}
    for check in check_board(board, None, board, watch_s=0.2):
        checks[check.name] = check
        assert board.bench.panel.alarm == ("alarm pin" in checks)
    steps = ["link", "firmware", "model", "sensor", "rate", "gravity", "replay", "button"]
    assert {n: c.result for n, c in checks.items()} == dict.fromkeys(
        [*steps, "alarm pin", "state"], "ok"
    )
    assert checks["model"].found.startswith(name)
    assert not board.bench.panel.protect_rose_at


@pytest.mark.parametrize(
    ("switches", "step", "words"),
    [
        ({"plugged": False}, "sensor", "no sensor answers"),
        ({"swapped": True}, "sensor", "SDA (SDI) and SDO are swapped"),
        ({"chip": 0xAD}, "sensor", "unknown chip answers, with ID 0xad"),
        ({"speed": 1.2}, "rate", "own clock is off"),
        ({"speed": 0.8}, "rate", "own clock is off"),
    ],
)
def test_a_fault_of_the_sensor_is_named(switches, step, words):
    board = SimulatedBoard(MODEL)
    for name, value in switches.items():
        setattr(board.bench.panel, name, value)
    failure = first_failure(board)
    assert failure.name == step and words in f"{failure.found} {failure.advice}"


def test_a_wrong_scale_is_named():
    board = SimulatedBoard(MODEL)
    board.gravity_g = 0.5
    failure = first_failure(board)
    assert failure.found.startswith("0.50 g") and "scale is wrong" in failure.advice


def test_a_wrong_baud_rate_is_named_with_the_right_one():
    board = SimulatedBoard(MODEL)
    board.baud = 460_800
    failure = first_failure(board)
    assert failure.name == "link" and "--baud 1000000" in failure.advice


@pytest.mark.slow
def test_another_model_is_noticed_by_its_fingerprint_and_by_its_replay():
    board, other = SimulatedBoard(MODEL), showing_every_score()
    assert first_failure(board, other).name == "model"
    assert check_replay(Link(board), load_model("fractal-lda")).result == "failed"


class Wire:
    """A port whose other end is `answer(bytes sent)`, with a heartbeat each 0.75 s if `beating`."""

    baud = 1_000_000

    def __init__(self, answer, beating):
        self.answer, self.beating, self.ticks, self.waiting = answer, beating, 0, b""

    def read(self):
        self.ticks += 1
        data, self.waiting = self.waiting, b""
        return data + encode(Heartbeat(0)) * (self.beating and self.ticks % 75 == 0)

    def write(self, data):
        self.waiting += self.answer(data)

    def clock(self):
        return self.ticks / 100


def first_release(data):
    return encode(Heartbeat(0)) * isinstance(Decoder().feed(data)[0], Configure)


@pytest.mark.parametrize(
    ("answer", "beating", "words"),
    [
        (lambda data: b"", False, "wrong port"),
        (lambda data: data, False, "TX is joined to RX"),
        (lambda data: b"\x12\xc0\x34", False, "CP2102"),
        (lambda data: b"", True, "adapter's TX to the board's RX"),
        (first_release, True, "fallcore flash"),
    ],
)
def test_each_kind_of_silence_gets_its_own_cause(answer, beating, words):
    check, status = check_link(Link(Wire(answer, beating)))
    assert status is None and words in check.advice


def test_the_command_reports_the_installation_and_a_missing_port(capsys, tmp_path):
    outcome = run(capsys, "doctor", "--port", tmp_path / "tty", "--json")
    checks = {check["name"]: check for check in outcome.json["checks"]}
    assert outcome.status == 1 and "no such port" in checks["link"]["found"]
    assert [name for name, check in checks.items() if check["result"] == "failed"] == ["link"]


def test_a_broken_tool_and_a_silent_port_both_fail(capsys, monkeypatch):
    monkeypatch.setenv("YOSYS", "no-such-yosys")
    ours, theirs = os.openpty()
    outcome = run(capsys, "doctor", "--port", os.ttyname(theirs))
    for descriptor in (ours, theirs):
        os.close(descriptor)
    assert outcome.status == 1 and outcome.out.endswith("Failed: Yosys, link.\n")
    assert "nothing comes from the port" in outcome.out
