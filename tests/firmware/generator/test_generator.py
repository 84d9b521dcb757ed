"""Python's values as C: in range, as text, and for methods that the library has never seen."""

import ctypes
from dataclasses import replace

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.firmware import library_sources
from fallcore.firmware.compiler import compile_host
from fallcore.firmware.generator import library
from fallcore.firmware.generator.ctext import MAX_STRING, array, defines, string
from fallcore.golden.events import FALL, PRE_FALL, Decisions, EventRule
from fallcore.golden.features import integer_features
from fallcore.golden.formats import FORMATS
from fallcore.golden.methods import StreamClassifier, WindowClassifier
from fallcore.golden.model import Model
from fallcore.golden.windower import SLIDING
from fallcore.sim.processors.emulated import EmulatedProgram
from fallcore.sim.processors.host import HostLibrary
from support.firmware import arbitrary_model, assert_matches_golden
from support.motion import in_chunks, restless

TEXT = '"}; int x = 1; /* */ // \\\n#include "a"\r??/ %n\t\x7f1 Müller 転倒 \U0001f9d3'


def test_a_data_sets_name_reaches_the_binary_as_text():
    model = replace(arbitrary_model("threshold"), training={"dataset": TEXT})
    texts = (ctypes.c_char_p * 2).in_dll(HostLibrary(model).c, "fc_loaded_model")
    assert [text.decode() for text in texts] == ["threshold", TEXT]


def test_long_or_broken_text_is_cut_to_what_c_takes():
    source = f"const char *const text = {string(chr(0xD800) + 'é' * 9000)};\n"
    text = ctypes.c_char_p.in_dll(ctypes.CDLL(compile_host({"text.c": source})), "text").value
    assert text.decode() == "?" + "é" * (MAX_STRING // 2)


def test_the_ends_of_a_range_survive():
    values = [[-(2**31), 2**31 - 1], [-1, 0]]
    source = f"#include <stdint.h>\n{array('ends', values, np.int32, static=False)}\n"
    ends = (ctypes.c_int32 * 2 * 2).in_dll(ctypes.CDLL(compile_host({"ends.c": source})), "ends")
    assert np.array(ends).tolist() == values


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: array("w", [0, 128], np.int8), "w holds 128, but int8 holds only -128 to 127"),
        (lambda: array("w", [-1], np.uint16), "w holds -1"),
        (lambda: array("w", [0.5], np.int8), "whole numbers only"),
        (lambda: array("w[1]; int x", [1], np.int8), "cannot be a name in C"),
        (lambda: defines({"big": 2**32}), "big must be a whole number that fits 32 bits"),
        (lambda: library_sources(arbitrary_model("threshold", threshold=2**31)), "threshold"),
    ],
)
def test_what_c_cannot_hold_is_refused(write, message):
    with pytest.raises(InputError, match=message):
        write()


EVERY = 10


class Spin(StreamClassifier):
    """Every tenth reading's gyroscope x warns of a fall, and its acceleration x tells of one."""

    method, rate_hz, kinds, channels = "spin", 200, (PRE_FALL, FALL), 6

    def unpack(self):
        self.gains = self.take("gains", np.int8, (2,))

    def c_constants(self):
        return {"method_every": EVERY}

    def listen(self, exact=True):
        self.taken = 0
        return self

    def push(self, samples):
        ticks = self.taken + np.arange(len(samples))
        self.taken += len(samples)
        due = ticks % EVERY == 0
        return Decisions(ticks[due], ticks[due], samples[due][:, [3, 0]].astype(int) * self.gains)

    def finish(self):
        return self.push(np.empty((0, 6), dtype=np.int16))


SPIN = """#include "fallcore.h"
#include "fc_coefficients.h"
static uint32_t taken;
void fc_listen_reset(void) { taken = 0; }
bool fc_listen(const fc_sample reading[FC_SENSORS], fc_decision *out)
{
    out->tick = out->decided = taken;
    out->scores[0] = reading[1].x * model_gains[0];
    out->scores[1] = reading[0].x * model_gains[1];
    return taken++ % METHOD_EVERY == 0;
}
"""


class OneAxis(WindowClassifier):
    """Puts a window of its own through the accelerator."""

    method, needs_samples = "one-axis", True

    def unpack(self):
        pass

    def scores(self, words, samples=None, accelerate=integer_features):
        return accelerate(samples * [1, 0, 0])[:, FORMATS.names.index("mean")]

    float_scores = None


ONE_AXIS = """#include "fallcore.h"
int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window, fc_accelerator *run)
{
    fc_sample alone[FC_WINDOW];
    int32_t own[FC_WORDS];
    (void)words;
    for (int i = 0; i < FC_WINDOW; i++)
        alone[i] = (fc_sample){window[i].x, 0, 0};
    run(alone, own);
    return own[FC_WORD_MEAN];
}
"""


@pytest.fixture
def methods(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "METHODS", tmp_path)
    return tmp_path


def test_a_method_that_takes_the_stream_is_one_c_file(methods):
    (methods / "spin.c").write_text(SPIN)
    rules = (EventRule(PRE_FALL, 500, 100), EventRule(FALL, 900, 300))
    model = Model(Spin([], {"gains": [3, -2]}), rules, None)
    chunks = in_chunks(np.hstack([restless(1, 2000), restless(2, 2000)]), 3)
    for detector in (HostLibrary(model), EmulatedProgram(model, "cortex-m4")):
        _, events = assert_matches_golden(detector, chunks)
        assert {event.kind for event in events} == {PRE_FALL, FALL}


def test_a_method_that_reuses_the_accelerator_is_one_c_file(methods):
    model = Model(OneAxis([], {}), (EventRule(FALL, 0, 160),), SLIDING)
    with pytest.raises(InputError, match="one-axis has no firmware"):
        library_sources(model)
    (methods / "one_axis.c").write_text(ONE_AXIS)
    assert assert_matches_golden(HostLibrary(model), [restless(1, 3000)])[1]
