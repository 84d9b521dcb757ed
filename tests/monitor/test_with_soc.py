"""The whole chain: sensor model, compiled SoC, compiled firmware, frames, monitor, web server."""

import json
from functools import partial

import numpy as np
import pytest

from fallcore.data import read_recording, synthetic_wearer, write_recording
from fallcore.golden.detector import Detector, seconds
from fallcore.golden.model import load_model
from fallcore.golden.windower import padded
from fallcore.monitor.link.ports import SimulatedPort
from fallcore.monitor.link.recorder import Recorder
from fallcore.monitor.link.replay import replay
from fallcore.sim.soc.device import SimulatedDevice
from support.servers import mosquitto, subscribed, wait_until

MODEL = load_model("default")


def golden(samples):
    return [
        (pytest.approx(seconds(MODEL, event.tick), abs=0.005), event.score / 256)
        for event in Detector(MODEL).events(samples)
    ]


def events(out):
    lines = map(json.loads, out.splitlines())
    return [(line["time_s"], line["score"]) for line in lines if line.get("kind") == "fall"]


@pytest.fixture(scope="module")
def fall():
    """Synthetic, and cut so soon after the impact that only the padding completes its window."""
    wearer = synthetic_wearer()
    impact = round(wearer.impact_s * 200)
    return wearer.samples[impact - 600 : impact + 350]


@pytest.fixture
def trials(real_data):
    return real_data / "sisfall" / "SisFall_dataset" / "SA01"


@pytest.mark.parametrize(("name", "falls"), [("F01_SA01_R01.txt", 1), ("D08_SA01_R01.txt", 0)])
def test_a_real_fall_is_told_with_its_outcome_and_a_daily_activity_is_not(
    command, hook, trials, name, falls
):
    status, out, _ = command("--simulate", trials / name, "--json", "--notify", hook.url)
    assert status == 0
    assert hook.titles == ["[simulation] Fall detected", "[simulation] Still down"] * falls
    assert events(out) == golden(read_recording(trials / name).samples)


def test_over_mqtt_too_only_the_real_fall_arrives(command, trials, tmp_path):
    with mosquitto(tmp_path) as port, subscribed(port, "falls") as messages:
        notify = ["--notify", f"mqtt://127.0.0.1:{port}/falls"]
        for name in ("D08_SA01_R01.txt", "F01_SA01_R01.txt"):
            assert command("--simulate", trials / name, *notify).status == 0
        command("--test-alert", *notify)  # Once this has come, so has all before it.
        wait_until(lambda: any("Test alert" in message for message in messages))
    assert [text.splitlines()[0] for text in messages] == [
        "[simulation] Fall detected",
        "[simulation] Still down",
        "Test alert",
    ]


def test_a_simulated_fall_is_notified_and_its_record_gives_the_same_fall(
    command, hook, fall, tmp_path
):
    write_recording(path := tmp_path / "fall.csv", fall)
    options = ["--record", tmp_path / "raw.csv", "--grace", 3600, "--notify", hook.url]
    status, out, _ = command("--simulate", path, "--json", *options)
    assert status == 0
    assert hook.titles == ["[simulation] Fall detected"]
    recorded = read_recording(tmp_path / "raw.csv").samples
    assert np.array_equal(recorded[: len(fall)], fall)
    assert events(out) == golden(fall)
    assert events(out) == golden(recorded)


def test_each_stretch_of_a_recording_with_a_gap_is_played(command, fall, tmp_path):
    times = np.arange(len(fall)) / 200
    table = np.vstack([np.column_stack([times + start, fall / 256]) for start in (0, 100)])
    np.savetxt(tmp_path / "gap.csv", table, "%.4f", ",", header="time_s,x_g,y_g,z_g", comments="")
    status, out, _ = command("--simulate", tmp_path / "gap.csv", "--json")
    first, (later_s, score) = events(out)
    assert status == 0
    assert [first, (later_s - 100, score)] == golden(fall) * 2


@pytest.mark.slow
def test_a_replay_into_a_device_with_no_sensor_finds_the_golden_fall(
    monitor, hook, fall, query, tmp_path, stack
):
    stack.callback((recorder := Recorder(tmp_path / "raw.csv")).close)
    port = SimulatedPort(partial(SimulatedDevice, model=MODEL))
    port.play(None)
    running = monitor(hook.url, port=port, recorder=recorder, source="replay")
    list(replay(running.station, [(0.0, padded([fall])), (0.0, padded([fall]))]))
    running.settle(0)
    assert query("SELECT time_s, score FROM events WHERE kind = 'fall'") == golden(fall) * 2
    assert hook.titles == ["[replay] Fall detected"] * 2
    takes = read_recording(tmp_path / "raw.csv").segments
    assert [np.array_equal(take.samples[: len(fall)], fall) for take in takes] == [True, True]


def test_the_devices_button_withdraws_its_fall(monitor, hook, fall, query):
    device = SimulatedDevice([fall], model=MODEL)
    port = SimulatedPort(lambda _: device)
    port.play(None)
    running = monitor(hook.url, port=port, grace_s=3600)
    wait_until(lambda: query("SELECT 1 FROM events"), running.station.step)
    device.press_button()
    wait_until(running.alerting.settled, running.station.step)
    assert query("SELECT kind, state FROM events") == [("fall", "withdrawn"), ("cancel", "logged")]
    assert not hook.seen
