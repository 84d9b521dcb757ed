from random import Random

import numpy as np
import pytest

from fallcore.base.errors import ToolError
from fallcore.data import write_recording
from fallcore.monitor.link.replay import replay
from fallcore.protocol.messages import Fault, Kind
from support.fake_device import garbler


def still(count, axes=3):
    return np.random.default_rng(count).integers(-300, 300, (count, axes), np.int16)


@pytest.mark.parametrize("axes", [3, 6])
def test_every_sample_arrives_once_and_in_order_over_a_bad_line(monitor, device, query, axes):
    device.garble = garbler(Random(0), 0.2)
    before, after = still(1001, axes), still(333, axes)
    after[320] = 1000
    recording = [(0.0, np.array_split(before, 7)), (60.0, [after])]
    list(replay(monitor().station, recording))
    assert device.takes == [before.ravel().tolist(), after.ravel().tolist()]
    assert query("SELECT source, time_s FROM events WHERE kind = 'fall'") == [("replay", 61.6)]


def test_a_device_that_restarts_during_a_replay_is_an_error(monitor, device):
    with pytest.raises(ToolError, match="left the replay"):
        for step, _ in enumerate(replay(monitor().station, [(0.0, [still(1000)])])):
            if step == 20:
                device.restart()


def test_a_board_that_does_not_answer_is_an_error(monitor, device):
    device.mute = True
    with pytest.raises(ToolError, match="no answer"):
        list(replay(monitor().station, [(0.0, [still(100)])]))


def test_the_command_exits_when_the_alerts_are_delivered(command, cable, device, webhook, tmp_path):
    samples = still(600) // 30 + np.int16([0, -256, 0])
    samples[400] = 1000
    write_recording(tmp_path / "fall.csv", samples)
    fates = iter([500, 500])
    hook = webhook(lambda: next(fates, 200))
    device.happen(Kind.FAULT, fault=Fault.SENSOR_ABSENT)
    options = ["--port", cable(device).path, "--silence", 1000, "--notify", hook.url]
    status, out, _ = command("--replay", tmp_path / "fall.csv", *options)
    assert status == 0
    assert hook.titles == ["[replay] Fall detected"]
    assert f"{hook.ids[0]} to json#1 delivered" in out
