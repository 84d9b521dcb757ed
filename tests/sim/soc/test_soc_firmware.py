"""The device's side of the protocol, its pins, and what it offers to methods."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from fallcore.firmware.generator import library
from fallcore.golden.decimator import DECIMATION
from fallcore.golden.features import integer_features
from fallcore.golden.windower import recording_windows
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.protocol.messages import (
    HEARTBEAT_MS,
    REPEAT_MS,
    Ack,
    Configure,
    Event,
    Heartbeat,
    Progress,
    Replay,
    State,
    Welcome,
)
from support.soc import (
    MODEL,
    SESSION,
    Rig,
    fall,
    golden_fall,
    showing_every_score,
    still,
    with_rest,
)

CONFIGS = pytest.mark.parametrize("config", [UP5K, ECP5], ids=["tiny", "fast"])


def test_a_fall_waits_for_a_session_and_is_repeated_until_acknowledged():
    rig = Rig()
    rig.welcomes = rig.acknowledges = False
    rig.play(with_rest(fall()))
    assert rig.panel.alarm and rig.panel.red and not rig.all(Event)

    assert rig.ask(Welcome(SESSION), Heartbeat).pending == 1
    for wrong in (Welcome(7), Ack(7, 1), Ack(SESSION, 2)):
        rig.send(wrong)
    rig.wait(0.65)
    ages = [event.age_ms for event in rig.all(Event)]
    assert len(ages) == 3
    assert all(REPEAT_MS - 50 <= b - a <= REPEAT_MS + 50 for a, b in pairwise(ages))
    assert {(event.session, event.number) for event in rig.all(Event)} == {(SESSION, 1)}

    rig.send(Ack(SESSION, 1))
    rig.play(still(200))
    assert len(rig.all(Event)) == 3
    assert rig.all(Heartbeat)[-1].pending == 0


def test_heartbeats_come_with_no_sensor_and_no_host():
    rig = Rig(plugged=False)
    rig.welcomes = False
    rig.until(lambda: len(rig.all(Heartbeat)) == 2, HEARTBEAT_MS / 1000)
    assert rig.all(Heartbeat)[1].uptime_ms == pytest.approx(1000 * rig.seconds, abs=30)


def test_the_button_cancels_an_alarm_but_a_spike_does_not():
    rig = Rig()
    rig.play(with_rest(fall()))
    rig.panel.button = True
    rig.wait(0.02)
    rig.panel.button = False
    rig.wait(0.05)
    assert rig.panel.alarm

    rig.panel.button = True
    rig.wait(0.1)
    assert rig.story == ["fall", "cancel"]
    assert not rig.panel.alarm and not rig.panel.red


def test_a_full_queue_keeps_the_newest_falls_and_says_so():
    rig = Rig(ECP5, model=showing_every_score())
    rig.acknowledges = False
    knocks = still(220 * 36)
    knocks[np.arange(len(knocks)) % 220 < 8] *= 3
    count = len(recording_windows(knocks, MODEL.windowing).start)
    rig.play(with_rest(knocks))
    assert count > 32 == rig.ask(Configure(0), Heartbeat).pending

    rig.heard.clear()
    rig.acknowledges = True
    rig.play(still(1500))
    assert [event.number for event in rig.falls] == list(range(count - 31, count + 1))
    assert rig.story[32:] == ["fault EVENTS_LOST", "recovery EVENTS_LOST"]


def replay(sample, values, take=5, axes=3):
    return Replay(sample, take, axes, len(values), tuple(np.ravel(values).tolist()))


def test_a_replay_gives_the_golden_event_though_frames_are_repeated_or_early():
    rig = Rig(plugged=False)
    rig.until(lambda: rig.all(Heartbeat))
    needed = next(n for n in range(1200) if DECIMATION.outputs(n) > golden_fall().decided)
    samples = fall()[:needed]  # The very last sample completes the window.
    for at in range(0, len(samples), 16):
        frame = replay(at, samples[at : at + 16])
        assert rig.ask(frame, Progress).sample == at + frame.count
        if at in (0, 160):
            assert rig.ask(frame, Progress).sample == at + 16
            assert rig.ask(replace(frame, sample=at + 32), Progress).sample == at + 16
            assert rig.ask(replace(frame, sample=at + 16, take=6), Progress).take == 5

    progress = rig.ask(replay(len(samples), samples[:0]), Progress)
    assert progress.state == State.ALARM
    rig.until(lambda: rig.falls)
    assert [(event.score, event.state) for event in rig.falls] == [
        (golden_fall().score, State.ALARM | State.REPLAYING)
    ]


def test_a_replay_of_six_axes_uses_the_first_three():
    rig = Rig(ECP5)
    rig.ask(replay(0, [[1, 2, 3, 4, 5, 6], [-7, 8, -9, 10, 11, 12]], axes=6), Progress)
    beat = rig.ask(Configure(0), Heartbeat)
    assert (beat.sample, beat.x, beat.y, beat.z) == (2, -7, 8, -9)


@pytest.mark.slow
def test_a_host_that_dies_in_a_replay_does_not_leave_the_device_blind():
    rig = Rig()
    assert rig.ask(replay(0, still(16)), Progress).state == State.REPLAYING
    rig.until(lambda: rig.seconds > 5.02, 6)
    rig.wait(0.1)
    rig.play(with_rest(fall()))
    assert rig.story[-1:] == ["fall"]


def _constants(monkeypatch, **changed):
    original = library.constants_header

    def constants_header(classifier):
        text = original(classifier)
        for name, value in changed.items():
            assert f"FC_{name} 0" in text
            text = text.replace(f"FC_{name} 0", f"FC_{name} {value}")
        return text

    monkeypatch.setattr(library, "constants_header", constants_header)


@CONFIGS
def test_a_method_can_read_its_window_and_run_others_through_the_accelerator(config):
    method = """#include "fallcore.h"
        int32_t fc_classify(const int32_t w[FC_WORDS], const fc_sample *in, fc_accelerator *run) {
            fc_sample turned[FC_WINDOW];
            int32_t words[FC_WORDS];
            for (int i = 0; i < FC_WINDOW; i++)
                turned[FC_WINDOW - 1 - i] = (fc_sample){in[i].z, in[i].x, in[i].y};
            run(turned, words);
            uint32_t hash = 0;
            for (int i = 0; i < FC_WORDS; i++)
                hash = 31 * hash + (uint32_t)(words[i] ^ w[i]);
            return hash >> 1;
        }\n"""
    model = showing_every_score()
    rig = Rig(config, model=model, sources={"fc_method.c": method})
    rig.play(with_rest(fall()))

    windows = recording_windows(fall(), MODEL.windowing).samples
    mixed = integer_features(windows) ^ integer_features(windows[:, ::-1][:, :, [2, 0, 1]])
    hashes = [sum(w * 31**n for n, w in enumerate(row[::-1])) % 2**32 for row in mixed.tolist()]
    assert len(hashes) >= 2
    assert [event.score for event in rig.falls] == [value >> 1 for value in hashes]


def test_a_method_can_take_the_sensor_stream_itself(monkeypatch):
    _constants(monkeypatch, STREAMING=1)
    method = """#include "fallcore.h"
        static uint32_t count;
        static int32_t sum;
        void fc_listen_reset(void) { count = sum = 0; }
        bool fc_listen(const fc_sample reading[FC_SENSORS], fc_decision *out) {
            sum += reading->x + 2 * reading->y + 3 * reading->z;
            *out = (fc_decision){.tick = count, .decided = count, .scores = {sum}};
            return ++count % 101 == 0;
        }\n"""
    model = showing_every_score()
    rig = Rig(ECP5, model=model, sources={"fc_method.c": method})
    rig.play(samples := fall()[:303])
    sums = np.cumsum(samples @ [1, 2, 3])
    assert [event.score for event in rig.falls] == sums[100::101].tolist()
