"""Streams that exercise the detector core, and comparing it with the golden model."""

from pathlib import Path

import numpy as np

from fallcore.golden import Detector, integer_features, load_model
from fallcore.golden.windower import padded, recording_windows
from fallcore.sim.gateware.detector import golden_events

from .motion import in_chunks

RELEASED_DEFAULT = Path(__file__).parents[1] / "golden/models-v1/default.json"


def with_padding(samples):
    return np.concatenate(list(padded([samples])))


def tumbling(seed, seconds=60):
    """Blows between postures: upright, lying, tilted and walking, for 1 to 12 s each."""
    random, parts = np.random.default_rng(seed), []
    postures = np.array([[0, -256, 0], [0, -256, 0], [256, 0, 0], [0, -190, 170], [0, 30, -900]])
    while sum(map(len, parts)) < 200 * seconds:
        time = np.arange(random.integers(200, 2400))[:, None]
        sway = random.choice([0, 10, 45, 60]) * np.sin(time / 16) * [0.3, 1, 0]
        part = random.choice(postures) + sway + random.normal(0, 3, (len(time), 3))
        part[:12] *= random.choice([1, 4, 4])
        parts.append(part)
    return np.concatenate(parts)[: 200 * seconds].astype(np.int16)


def hair_trigger(name="default"):
    """A shipped model that calls every window a fall, and is left with its hold-off."""
    return load_model(name).with_threshold(-1e6)


def assert_as_golden(core, model, samples, seed=0):
    """Every event, decision and word of `core`, from reset. Returns the events."""
    outputs = [core.push(chunk) for chunk in in_chunks(with_padding(samples), seed)]
    decisions = [step.decisions for step in Detector(model).run([samples])]
    found = np.hstack([output.decisions for output in outputs])
    np.testing.assert_array_equal(found, np.hstack([np.empty((3, 0)), *decisions]))
    words = integer_features(recording_windows(samples, model.windowing).samples)
    np.testing.assert_array_equal(np.vstack([output.words for output in outputs]), words)
    events = [event for output in outputs for event in output.events]
    assert events == golden_events(model, samples)
    return events
