"""A simulated board with a host at its serial port, for tests that need its switches."""

from dataclasses import replace
from functools import cache

import numpy as np

from fallcore.data import synthetic_wearer
from fallcore.firmware.device import compile_device
from fallcore.firmware.generator.library import library_sources
from fallcore.golden.detector import Detector
from fallcore.golden.events import EventRule
from fallcore.golden.model import load_model
from fallcore.golden.windower import padded
from fallcore.hdl.soc.config import UP5K
from fallcore.protocol.framing import Decoder, encode
from fallcore.protocol.messages import Ack, Event, Fault, Heartbeat, Kind, Welcome
from fallcore.sim.soc.bench import Bench

MODEL = load_model("default")
SESSION = 0x1122_C0DB_5566_7788  # It holds both of the bytes that a frame must escape.


@cache
def fall():
    """Six seconds around the synthetic wearer's fall."""
    wearer = synthetic_wearer()
    impact = round(wearer.impact_s * 200)
    return wearer.samples[impact - 600 : impact + 600]


@cache
def golden_fall():
    [event] = Detector(MODEL).events(fall())
    return event


def still(count, seed=0):
    """Standing as the wearer does before the fall, with a sensor's noise."""
    noise = np.random.default_rng(seed).integers(-2, 3, (count, 3))
    gravity = fall()[:200].mean(axis=0)
    return (np.round(256 * gravity / np.linalg.norm(gravity)) + noise).astype(np.int16)


def with_rest(samples):
    return np.concatenate(list(padded([samples])))


def showing_every_score(model=MODEL):
    """With no threshold and no hold-off, every window is an event."""
    return replace(model, rules=(EventRule("fall", -(2**30), 0),))


def before_classifying(statements):
    """Sources in which the real classifier first runs these statements of C."""
    method = library_sources(MODEL)["fc_method.c"].replace("fc_classify(", "real_classify(")
    arguments = "const int32_t words[FC_WORDS], const fc_sample *window, fc_accelerator *accelerate"
    body = f"{statements} return real_classify(words, window, accelerate);"
    wrapper = f"int32_t fc_classify({arguments}) {{ {body} }}"
    return {"fc_method.c": f'{method}\n#include "device.h"\n{wrapper}\n'}


class Rig:
    """`heard` is every message so far. The host welcomes and acknowledges unless told not to."""

    def __init__(self, config=UP5K, *, model=MODEL, sources=None, **switches):
        program = compile_device(model, config, sources=sources).binary
        self.bench = Bench(config, program, model.classifier.channels)
        self.panel = self.bench.panel
        for name, value in switches.items():
            setattr(self.panel, name, value)
        self.decoder = Decoder()
        self.heard = []
        self.welcomes = self.acknowledges = True
        self.wants = 0

    @property
    def seconds(self):
        return self.panel.clocks / self.bench.config.clock_hz

    def all(self, kind):
        return [message for message in self.heard if isinstance(message, kind)]

    @property
    def events(self):
        """Without repeats."""
        return list({event.number: event for event in self.all(Event)}.values())

    @property
    def falls(self):
        return [event for event in self.events if event.kind == Kind.FALL]

    @property
    def story(self):
        """Such as ["fault SENSOR_ABSENT", "recovery SENSOR_ABSENT", "fall"]."""
        return [
            f"{Kind(e.kind).name.lower()} {Fault(e.fault).name if e.fault else ''}".strip()
            for e in self.events
        ]

    def send(self, message):
        self.bench.send(encode(message))

    def step(self, clocks=20_000):
        self.bench.run(clocks)
        for message in self.decoder.feed(self.bench.receive()):
            self.heard.append(message)
            if isinstance(message, Heartbeat) and not message.session and self.welcomes:
                self.send(Welcome(SESSION, self.wants))
            if isinstance(message, Event) and self.acknowledges:
                self.send(Ack(message.session, message.number))

    def until(self, condition, seconds=1.5):
        deadline = self.seconds + seconds
        while not condition():
            assert self.seconds < deadline, f"gave up waiting, having heard {self.story}"
            self.step()

    def ask(self, message, answer):
        """Send `message`, and return the next message of the type `answer`."""
        count = len(self.all(answer))
        self.send(message)
        self.until(lambda: len(self.all(answer)) > count)
        return self.all(answer)[-1]

    def play(self, samples):
        """Return once the device has dealt with these samples."""
        self.bench.move(samples)
        panel = self.panel
        self.until(lambda: not panel.unfelt and panel.drained and panel.idle_clocks > 2000, 5)

    def wait(self, seconds):
        """Let time pass on the device's own clock, with the wearer standing still."""
        hurry, self.panel.hurry = self.panel.hurry, False
        self.play(still(round(seconds * 200), seed=self.panel.clocks))
        self.panel.hurry = hurry
