"""The ULX3S's SoC with an MPU-6050 at its I2C pins. Small networks stand in where any will do."""

import numpy as np
import pytest

from fallcore.base.errors import InputError, ToolError
from fallcore.firmware.device import compile_device
from fallcore.golden.detector import Detector
from fallcore.golden.model import load_model
from fallcore.hdl.sensors.mpu6050 import MPU6050
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.protocol.messages import (
    Configure,
    Heartbeat,
    Inspect,
    Kind,
    Progress,
    Replay,
    Samples,
    Status,
)
from fallcore.sim.soc.bench import Bench
from fallcore.sim.soc.playback import detect_on_soc
from fallcore.sim.soc.protection import time_protection
from support.pre_impact import NEVER, falling, model_of, random_network, wild
from support.soc import Rig

QUIET = model_of(random_network())
CHATTY = model_of(random_network(), fall=-NEVER, warning=-NEVER, hold_off=16)


def streamed(rig):
    return np.array([value for batch in rig.all(Samples) for value in batch.values]).reshape(-1, 6)


def streaming(**switches):
    rig = Rig(ECP5, model=QUIET, **switches)
    rig.ask(Configure(stream=1), Heartbeat)
    return rig


def test_the_shipped_model_keeps_up_and_raises_the_pin_within_50_ms():
    model = load_model("pre-impact,warning=-100")
    timing = time_protection(model, ECP5, falling()[:32])
    assert timing.events == Detector(model).events(falling()[:32])
    assert 0 < timing.latency_s < 0.010
    assert 0 < timing.load < 0.25


def test_both_kinds_of_event_reach_the_host_as_golden_has_them():
    samples = falling(40, 24)
    events = detect_on_soc([samples[:13], samples[13:]], CHATTY)
    assert events == Detector(CHATTY).events(samples)
    assert [event.kind for event in events] == ["fall", *["pre-fall"] * 4]


def test_six_axes_arrive_whole_and_saturate_as_the_sensor_does():
    rig, samples = streaming(), wild(60)
    samples[:20] //= 8
    rig.play(samples)
    samples[:, :3] = samples[:, :3].clip(-4096, 4095)
    np.testing.assert_array_equal(streamed(rig), samples)
    assert rig.story == [] and not rig.panel.protect


def test_the_pin_is_high_for_300_samples_and_sounds_no_alarm():
    rig = Rig(ECP5, model=model_of(random_network(), warning=-NEVER, hold_off=1000))
    seen = []
    for start, end in [(0, 7), (7, 8), (8, 307), (307, 308)]:
        rig.play(falling()[start:end])
        seen.append(rig.panel.protect)
    assert seen == [0, 1, 1, 0]
    assert rig.story == ["pre_fall"] and not rig.panel.alarm


def test_a_sensor_pulled_out_in_mid_sample_is_missed_and_then_set_up_again():
    rig, samples = streaming(), falling()[:40]
    rig.bench.move(samples)
    while rig.panel.measured < 10:
        rig.step(1000)
    rig.step(20_000)  # Half of its bytes have now crossed the wire.
    rig.panel.plugged = False
    rig.until(lambda: rig.story)
    rig.panel.plugged = True
    rig.until(lambda: len(rig.story) == 2 and not rig.panel.unfelt)
    rig.play(samples[:0])
    assert rig.story == ["fault SENSOR_ABSENT", "recovery SENSOR_ABSENT"]
    np.testing.assert_array_equal(streamed(rig), np.delete(samples, 9, axis=0))


def test_an_overflowing_fifo_never_gives_a_sample_out_of_step():
    rig = streaming(speed=200, hurry=False)
    samples = np.arange(150)[:, None] + np.arange(6) * 600
    rig.bench.move(samples)
    rig.until(lambda: not rig.panel.unfelt)
    rig.panel.speed, rig.panel.hurry = 1, True
    rig.step(ECP5.clock_hz // 25)  # The sensor is set up again.
    rig.play(samples[:5])
    heard = streamed(rig)
    assert rig.panel.overwritten and len(heard) < 155
    np.testing.assert_array_equal(heard[-5:], samples[:5])
    np.testing.assert_array_equal(heard - heard[:, :1], np.tile(samples[0], (len(heard), 1)))


def test_a_replay_takes_six_axes_and_refuses_three():
    rig, samples = Rig(ECP5, model=CHATTY), falling(8, 0)
    three = Replay(0, 7, 3, 8, tuple(samples[:, :3].ravel().tolist()))
    assert rig.ask(three, Progress).take != 7
    assert rig.ask(Replay(0, 7, 6, 8, tuple(samples.ravel().tolist())), Progress).sample == 8
    rig.until(lambda: len(rig.events) == 2)
    assert [event.kind for event in rig.events] == [Kind.FALL, Kind.PRE_FALL]
    assert [e.score for e in rig.events] == [e.score for e in Detector(CHATTY).events(samples)]


def test_the_sensors_model_objects_to_a_bus_that_is_too_fast():
    program = compile_device(QUIET, ECP5).binary
    bench = Bench(ECP5, program, 6)
    library, normal = bench._library, bench._handle
    bench._handle = type(normal)(library.bench_open(1.2 * ECP5.clock_hz, True))
    library.bench_fill_rom(bench._handle, program.ljust(ECP5.rom_bytes, b"\0"), ECP5.rom_bytes // 4)
    with pytest.raises(ToolError, match="timing"):
        bench.run(100_000)
    library.bench_close(bench._handle)


def test_a_board_with_no_gyroscope_says_so():
    with pytest.raises(InputError, match=r"needs a gyroscope.*ULX3S"):
        compile_device(QUIET, UP5K)


@pytest.mark.parametrize(
    "chip",
    [
        pytest.param(chip, id=name, marks=() if chip == 0x12 else pytest.mark.slow)
        for chip, name in MPU6050.chips.items()
    ],
)
def test_each_relative_gives_whole_samples_and_its_overflow_is_noticed(chip):
    rig = streaming(chip=chip)
    samples = np.arange(150)[:, None] + np.arange(6) * 600
    rig.play(samples[:10])
    np.testing.assert_array_equal(streamed(rig), samples[:10])
    assert rig.story == [] and rig.ask(Inspect(), Status).sensor_id == chip

    rig.panel.speed, rig.panel.hurry = 200, False
    rig.bench.move(samples)
    rig.until(lambda: rig.panel.overwritten)
    rig.step(200_000)
    heard = streamed(rig)
    np.testing.assert_array_equal(heard - heard[:, :1], np.tile(samples[0], (len(heard), 1)))


@pytest.mark.slow
def test_any_other_chip_is_a_fault_and_is_never_woken():
    rig = Rig(ECP5, model=QUIET, chip=0x20)
    rig.until(lambda: len(rig.story) == 2)
    assert rig.story == ["fault SENSOR_ABSENT", "fault SENSOR_UNKNOWN"]
    assert rig.ask(Inspect(), Status).sensor_id == 0x20 and not rig.panel.starts
