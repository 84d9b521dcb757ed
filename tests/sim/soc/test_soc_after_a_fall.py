"""What the device says after a fall: the outcome, and the signal around it."""

from dataclasses import replace

import numpy as np
import pytest

from fallcore.detect.engines import open_engine
from fallcore.golden.detector import Detector
from fallcore.golden.model import load_model
from fallcore.golden.outcome import OutcomeEvent
from fallcore.hdl.design import PRESETS
from fallcore.hdl.soc.config import ECP5, UP5K
from fallcore.protocol.excerpts import SignalFetcher
from fallcore.protocol.messages import Configure, Excerpt, Fetch, Heartbeat, State, Want
from support.soc import MODEL, SESSION, Rig, fall, still


def lying(count):
    rest = fall()[-100:].mean(axis=0).round()
    return (rest + np.random.default_rng(1).integers(-2, 3, (count, 3))).astype(np.int16)


def down_and_up():
    return np.concatenate([still(100), fall(), lying(1200), still(500)])


def outcomes(engine, samples):
    steps = engine.follow([samples])
    return [s for s in steps if isinstance(s, OutcomeEvent) and s.decided < len(samples)]


@pytest.mark.parametrize(
    ("name", "design"), [("default", "tiny"), pytest.param("arbf", "fast", marks=pytest.mark.slow)]
)
def test_the_soc_engines_outcomes_are_the_golden_ones(name, design):
    model = load_model(name)
    expected = outcomes(Detector(model), down_and_up())
    assert [event.kind for event in expected] == ["still-down", "up-again"]
    assert outcomes(open_engine("soc", model, PRESETS[design]), down_and_up()) == expected


def test_outcomes_go_only_to_a_host_that_asks_for_them():
    rig, samples = Rig(ECP5), down_and_up()
    rig.play(samples[:-500])
    assert rig.story == ["fall"]
    beat = rig.ask(Configure(0, Want.OUTCOMES), Heartbeat)
    assert beat.state & State.OUTCOMES and not beat.pending
    rig.play(samples[-500:])
    assert rig.story == ["fall", "up_again"]
    assert [(e.number, e.sample) for e in rig.events] == [(n, rig.falls[0].sample) for n in (1, 3)]
    assert not rig.ask(Configure(0), Heartbeat).state & State.OUTCOMES


@pytest.mark.parametrize(("config", "model"), [(UP5K, MODEL), (ECP5, load_model("arbf"))])
def test_the_signal_around_a_fall_is_kept_until_it_is_fetched(config, model):
    rig, samples = Rig(config, model=model), np.concatenate([still(401), fall(), lying(300)])
    rig.play(samples)
    [event] = rig.falls
    fetcher = SignalFetcher(event)
    rig.send(fetcher.request(0))
    rig.until(lambda: len(rig.all(Excerpt)) == 40)
    for part in rig.all(Excerpt):
        fetcher.take(part, 0)

    pairs = samples[part.sample :][:1280].reshape(-1, 2, 3)
    np.testing.assert_array_equal(fetcher.signal.samples, pairs.sum(axis=1) >> 1)
    assert 3 < fetcher.signal.impact_s < 5.4
    request = Fetch(SESSION, event.number, offset=630)
    assert rig.ask(request, Excerpt).count == 10
    for wrong in (replace(request, number=9), replace(request, session=1)):
        assert rig.ask(wrong, Excerpt).total == 0
