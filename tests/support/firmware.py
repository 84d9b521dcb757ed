"""Arbitrary models, hard windows, and comparing firmware with the golden model."""

import os
import subprocess
from functools import cache

import numpy as np

from fallcore.data import load_dataset
from fallcore.firmware import library_sources
from fallcore.firmware.compiler import compile_host
from fallcore.golden.detector import Detector
from fallcore.golden.events import FALL, EventRule
from fallcore.golden.methods import classifier_type, default, fractal_lda
from fallcore.golden.model import Model, load_model, shipped_models
from fallcore.golden.windower import Windowing
from fallcore.sim.processors.host import HostLibrary

SANITIZE = "FALLCORE_TEST_SANITIZE"
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")

THREE_AXIS_MODELS = [name for name in shipped_models() if load_model(name).classifier.channels == 3]
WINDOW_MODELS = [name for name in THREE_AXIS_MODELS if load_model(name).windowing]


def arbitrary_model(method, windowing=None, *, extreme=False, widths=(9, 5), threshold=0):
    """Random coefficients; if `extreme`, only the largest and smallest that a model file allows."""
    random = np.random.default_rng(5)

    def draw(limit, *shape):
        if extreme:
            return random.choice([-limit, limit - 1], shape)
        return random.integers(-limit, limit, shape)

    if method == "default":
        features = list(random.permutation(default.NAMES))
        sizes = [len(features), *widths, 1]
        limit = 1 << 15 if extreme else 1 << 10
        parameters = {"centre": draw(limit, sizes[0]), "gain": draw(limit, sizes[0])}
        parameters["shifts"] = [0 if extreme else 8] * (len(sizes) - 1)
        for index in range(len(sizes) - 1):
            parameters[f"weights{index}"] = draw(128, sizes[index + 1], sizes[index])
            parameters[f"bias{index}"] = draw(limit, sizes[index + 1])
    elif method == "fractal-lda":
        features = fractal_lda.FEATURES
        limit = 1 << 31 if extreme else 1 << 12
        parameters = {"weights": draw(limit, len(features)), "bias": draw(limit, 1)}
    else:
        features, parameters = ["largest"], {"level": [600]}
    classifier = classifier_type(method)(features, parameters)
    return Model(classifier, (EventRule(FALL, threshold, 160),), windowing or Windowing())


def hard_windows(count=8):
    """Constant, full-scale, alternating and impulse windows, and `count` of each size of noise."""
    random = np.random.default_rng(1)
    time = np.arange(128)[:, None]
    windows = [np.full((128, 3), level) for level in (0, 1, -256, 4096, 4097, 32767, -32768)]
    for low, high in [(0, 32767), (-32768, 32767), (0, 1), (4096, 4095)]:
        windows += [np.where(time // run % 2, low, [high] * 3) for run in (1, 2, 4, 8, 16, 64)]
        windows += [np.where(time == at, high, [low] * 3) for at in (0, 95, 96, 127)]
    for size in (2, 12, 100, 600, 5000, 32768):
        noise = random.integers(-size, size, (count, 128, 3))
        windows += [*noise, *(noise // 2 + [0, -256, 0])]
    windows += list(np.repeat(random.choice([0, 4096], (count, 128, 1)), 3, axis=2))
    return np.array(windows, dtype=np.int16)


def build_with_cc(sources, folder, *flags):
    """A shared library from the system's compiler, which is not the one that fallcore uses."""
    for name, text in sources.items():
        (folder / name).write_text(text)
    files = [name for name in sources if name.endswith(".c")]
    command = ["cc", "-std=c99", "-O1", "-shared", "-fPIC", *flags, *files, "-o", "library.so"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "library.so"


def host_library(model, folder, *, slow_multiply=False):
    """As `fallcore firmware` builds it, or with the sanitizers when their test asks for that."""
    sources, flags = library_sources(model), ["-DFC_SLOW_MULTIPLY=1"] * slow_multiply
    if os.environ.get(SANITIZE):
        return HostLibrary(model, build_with_cc(sources, folder, *flags, *SANITIZERS))
    return HostLibrary(model, compile_host(sources, flags=flags))


def outcome(detector, chunks):
    """Every decision, as (tick, decided, score), and every event."""
    decisions, events = [], []
    for step in detector.run(chunks):
        decisions += zip(*(column.tolist() for column in step.decisions), strict=True)
        events += step.events
    return decisions, events


def assert_matches_golden(detector, chunks, label=""):
    """Returns the decisions and events that both gave."""
    expected = outcome(Detector(detector.model), chunks)
    assert outcome(detector, chunks) == expected, label
    return expected


@cache
def sisfall_sample(real_data):
    """About 60 recordings, spread over the wearers and the activities."""
    trials = load_dataset(real_data / "sisfall").trials
    return trials[:: max(1, len(trials) // 60)]
