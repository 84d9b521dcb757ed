import itertools
import tracemalloc

import numpy as np
import pytest

from fallcore.data import synthetic_wearer
from fallcore.golden.chain import Chain
from fallcore.golden.detector import Detector, seconds
from fallcore.golden.events import Decisions, Event, EventRule
from fallcore.golden.features import integer_features
from fallcore.golden.methods import StreamClassifier
from fallcore.golden.model import Model, load_model
from support.motion import in_chunks, upright

WEARER = synthetic_wearer()


@pytest.mark.parametrize("name", ["default", "fractal-lda"])
def test_chunking_changes_no_event_and_each_run_starts_from_reset(name):
    detector = Detector(load_model(name))
    whole = detector.events(WEARER.samples)
    assert whole
    for seed in range(5):
        steps = detector.run(in_chunks(WEARER.samples, seed))
        assert [event for step in steps for event in step.events] == whole


def test_the_alarm_comes_within_3_s_of_the_impact_and_before_more_is_read():
    read = []

    def live():
        for chunk in np.array_split(WEARER.samples, 600):
            read.append(len(chunk))
            yield chunk

    next(step for step in Detector(load_model()).run(live()) if step.events)
    assert 0 < sum(read) / 200 - WEARER.impact_s < 2.3


@pytest.mark.parametrize("ahead_s", [1.2, 1.5, 2.5])
def test_a_fall_after_a_larger_blow_is_found(ahead_s):
    samples = WEARER.samples.copy()
    blow = round((WEARER.impact_s - ahead_s) * 200)
    samples[blow - 5 : blow + 5, 1] = -10 * 256
    model = load_model()
    (event,) = Detector(model).events(samples)
    assert seconds(model, event.tick) == pytest.approx(WEARER.impact_s, abs=ahead_s + 0.1)


def test_the_accelerator_is_left_idle_while_nothing_happens():
    judged = []

    def accelerator(windows):
        judged.append(len(windows))
        return integer_features(windows)

    detector = Detector(load_model(), Chain(accelerator=accelerator))
    detector.events(upright(20_000))
    assert judged == []
    detector.events(upright(20_000, {9000: 15}))
    assert judged == [1]


def test_memory_does_not_grow_with_the_recording():
    def peak_bytes(repeats):
        tracemalloc.start()
        for _ in detector.run(itertools.repeat(WEARER.samples, repeats)):
            pass
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    detector = Detector(load_model())
    assert peak_bytes(200) < 1.5 * peak_bytes(20)


class Spin(StreamClassifier):
    """Scores each sample by its last gyroscope axis."""

    method, rate_hz, channels, delay_s = "spin", 200, 6, 0.01

    def unpack(self):
        self.taken = 0

    def listen(self, exact=True):
        return Spin([], {})

    def push(self, samples):
        ticks = self.taken + np.arange(len(samples))
        self.taken += len(samples)
        return Decisions(ticks, ticks, samples[:, 5])

    def finish(self):
        return self.push(np.full((1, 6), 7))


def test_a_stream_classifier_gets_the_sensor_stream_itself_and_its_end():
    model = Model(Spin([], {}), (EventRule("fall", 5, 10),), None)
    samples = np.zeros((100, model.classifier.channels), np.int16)
    samples[[40, 45], 5] = 9
    assert Detector(model).events(samples) == [Event("fall", 40, 40, 9), Event("fall", 100, 100, 7)]
    assert seconds(model, 40) == pytest.approx(0.19)
