import ctypes

import numpy as np
import pytest

from fallcore.data import synthetic_wearer
from fallcore.firmware import library_sources
from fallcore.firmware.compiler import compile_host
from fallcore.golden.conversion import Conversion
from fallcore.golden.detector import Detector
from fallcore.golden.model import load_model
from fallcore.sim.processors.emulated import EmulatedProgram
from fallcore.sim.processors.host import HostLibrary


@pytest.mark.parametrize(
    ("rate", "scale", "name"),
    [
        (25, 32, "default"),
        (104, 2049.18, "pre-impact"),
        (200, 128, "default"),
        (833.33, 16384, "default"),
        (1000, 256, "default"),
    ],
)
def test_the_c_gives_the_golden_samples_from_full_scale_noise(rate, scale, name):
    conversion, model = Conversion(rate_hz=rate, counts_per_g=scale), load_model(name)
    sources = library_sources(model, conversion=conversion)
    wanted = {n: text for n, text in sources.items() if n == "fc_converter.c" or n[-1] == "h"}
    c = ctypes.CDLL(str(compile_host(wanted)))
    c.fc_converter_next.restype = ctypes.c_bool
    shape, random = (300, model.classifier.channels), np.random.default_rng(0)
    readings = [random.integers(-2000, 2000, shape), random.choice([-32768, 32767], shape)]
    readings = np.concatenate(readings).astype(np.int16)

    state, out, made = np.full(256, -1, np.int32), np.empty(shape[1], np.int16), []
    c.fc_converter_reset(state.ctypes)
    for reading in readings:
        c.fc_converter_push(state.ctypes, reading.ctypes)
        while c.fc_converter_next(state.ctypes, out.ctypes):
            made.append(out.copy())
    np.testing.assert_array_equal(made, conversion.convert(readings))


@pytest.mark.parametrize("target", ["host", "cortex-m4"])
def test_the_detector_takes_a_slow_sensors_readings_as_they_come(target):
    conversion, model = Conversion(rate_hz=50, counts_per_g=1024), load_model()
    wearer = synthetic_wearer()
    readings = wearer.samples[::4] * 4
    if target == "host":
        firmware = HostLibrary(model, conversion=conversion)
    else:
        firmware = EmulatedProgram(model, target, conversion=conversion)
    [event] = firmware.events(readings)
    assert [event] == Detector(model).events(conversion.convert(readings))
    assert event.tick / 32 == pytest.approx(wearer.impact_s, abs=0.2)
