"""Each fault is reported and recovered from, and the next fall is found."""

import random

import numpy as np
import pytest

from fallcore.golden.detector import Detector
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.protocol.messages import Configure, Event, Fault, Heartbeat, Samples, State
from support.soc import MODEL, SESSION, Rig, before_classifying, fall, golden_fall, still, with_rest

ABSENT, BACK = "fault SENSOR_ABSENT", "recovery SENSOR_ABSENT"


def test_a_sensor_that_is_absent_at_the_start():
    rig = Rig(plugged=False)
    rig.until(lambda: rig.story == [ABSENT])
    assert rig.ask(Configure(0), Heartbeat).faults == Fault.SENSOR_ABSENT
    rig.until(lambda: rig.panel.red)

    rig.panel.plugged = True
    rig.play(with_rest(fall()))
    assert rig.story == [ABSENT, BACK, "fall"]
    assert rig.falls[0].score == golden_fall().score


@pytest.mark.parametrize("config", [UP5K, ECP5], ids=["tiny", "fast"])
def test_a_sensor_that_is_unplugged_and_plugged_in_again(config):
    rig = Rig(config)
    rig.play(-still(300))  # Upside down: a window that spanned the gap would show a tumble.
    rig.panel.plugged = False
    rig.until(lambda: rig.story == [ABSENT])

    rig.panel.plugged = True
    rig.play(with_rest(fall()))
    assert rig.story == [ABSENT, BACK, "fall"]
    assert rig.falls[0].score == golden_fall().score
    assert rig.falls[0].sample == 300 + round(golden_fall().tick * 200 / 32 + 0.01)


def test_a_loose_wire_loses_samples_but_never_makes_one_up():
    rig, chance = Rig(), random.Random(0)
    rig.ask(Configure(1), Heartbeat)
    samples = still(900)
    rig.play(samples[:100])
    rig.bench.move(samples[100:])
    for _ in range(12):
        rig.until(lambda start=rig.panel.measured: rig.panel.measured > start + 3)
        rig.step(chance.randrange(1, 400))  # To some bit of a transfer.
        rig.panel.plugged = False
        rig.step(chance.randrange(1, 100))
        rig.panel.plugged = True
    rig.play(with_rest(fall()))

    assert rig.story == ["fault SAMPLES_LOST", "recovery SAMPLES_LOST", "fall"]
    felt = {tuple(sample) for sample in np.concatenate([samples, with_rest(fall())]).tolist()}
    assert {tuple(sample) for sample in streamed(rig).tolist()} <= felt


def test_a_sensor_that_is_stuck_at_one_value():
    rig = Rig(ECP5)
    rig.play(np.tile(still(1), (1000, 1)))
    assert rig.story == []
    rig.play(np.tile(still(1), (100, 1)))
    assert rig.story == ["fault SENSOR_STUCK"]
    assert rig.panel.starts == 2, "the sensor should have been taken through standby"

    rig.play(with_rest(fall()))
    assert rig.story == ["fault SENSOR_STUCK", "recovery SENSOR_STUCK", "fall"]


def test_noise_on_the_serial_line():
    rig, chance = Rig(ECP5), random.Random(0)
    rig.play(still(50))
    rig.bench.send(b"\xc0 one damaged frame \xc0")
    rig.play(still(50))
    assert rig.story == []

    rig.bench.send(chance.randbytes(1000))
    rig.play(np.concatenate([still(1000), with_rest(fall())]))
    assert rig.story == ["fault SERIAL_NOISE", "recovery SERIAL_NOISE", "fall"]


def test_a_fall_is_found_while_the_noise_lasts():
    rig = Rig(ECP5)
    rig.play(still(1))
    rig.bench.send(random.Random(1).randbytes(100_000))
    rig.bench.move(with_rest(fall()))
    rig.until(lambda: rig.panel.alarm, 0.1)
    assert rig.story == ["fault SERIAL_NOISE"], "its acknowledgement is still behind the noise"


@pytest.mark.parametrize(
    ("config", "hang"),
    [
        (UP5K, 'for (;;) __asm__ volatile("");'),
        pytest.param(ECP5, "(void)*(volatile int *)0x00010000;", marks=pytest.mark.slow),
    ],
    ids=["loop", "wild-address"],
)
def test_hung_firmware_is_restarted_with_its_alarm_and_its_events(config, hang):
    on_10_g = f"if (words[FC_WORD_LARGEST] > 10 << 13) {{ {hang} }}"
    rig = Rig(config, sources=before_classifying(on_10_g))
    rig.acknowledges = False
    rig.play(with_rest(fall()))
    assert rig.panel.alarm

    poison = still(600)
    poison[100:120] = 4000
    rig.bench.move(poison)
    rig.until(lambda: not rig.panel.alarm)  # Only for as long as the restart takes.
    rig.until(lambda: rig.panel.alarm, 0.05)
    rig.acknowledges = True
    rig.play(np.concatenate([still(500), with_rest(fall())]))

    assert rig.story == ["fall", "fault WATCHDOG", "recovery WATCHDOG", "fall"]
    assert {event.session for event in rig.all(Event)} == {SESSION}
    assert rig.events[1].state & State.ALARM


def streamed(rig):
    return np.concatenate([message.values for message in rig.all(Samples)]).reshape(-1, 3)


def test_no_sample_is_dropped_while_the_uart_and_the_classifier_are_busy():
    """The sensor never waits here, and runs at 10 times its real rate, on the slower SoC."""
    rig = Rig(hurry=False)
    rig.bench.move(samples := with_rest(fall()))
    rig.ask(Configure(1), Heartbeat)
    rig.panel.speed = 10
    rig.play(samples[:0])
    rig.ask(Configure(1), Heartbeat)

    assert rig.panel.overwritten == 0
    np.testing.assert_array_equal(streamed(rig), samples)
    assert [event.score for event in rig.events] == [Detector(MODEL).events(fall())[0].score]
    assert rig.decoder.damaged == rig.decoder.missed == 0


def test_samples_that_do_get_lost_are_reported():
    rig = Rig()
    rig.play(still(100))
    rig.panel.hurry, rig.panel.speed = False, 1000  # Faster than SPI can carry them.
    rig.play(still(300))
    assert rig.panel.overwritten > 0
    rig.panel.hurry, rig.panel.speed = True, 1
    rig.play(with_rest(fall()))
    assert rig.story == ["fault SAMPLES_LOST", "recovery SAMPLES_LOST", "fall"]


def test_an_unknown_chip_is_a_fault_of_its_own():
    rig = Rig(chip=0xAD)
    rig.until(lambda: len(rig.story) == 2)
    assert rig.story == [ABSENT, "fault SENSOR_UNKNOWN"]
    rig.panel.plugged, rig.panel.chip = False, 0
    rig.step()
    rig.panel.plugged = True
    rig.play(still(100))
    assert rig.story[2:] == [BACK, "recovery SENSOR_UNKNOWN"]


def test_gravity_far_from_1_g_is_a_fault_after_half_a_minute():
    rig = Rig(ECP5)
    rig.play(still(6000) // 2)
    assert rig.story == []
    rig.play(still(200) // 2)
    assert rig.story == ["fault SENSOR_GRAVITY"]
    rig.play(still(1300))
    assert rig.story == ["fault SENSOR_GRAVITY", "recovery SENSOR_GRAVITY"]
