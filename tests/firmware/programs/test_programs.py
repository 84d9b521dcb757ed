"""The cross-compiled binaries, run from reset in Unicorn."""

import numpy as np
import pytest

from fallcore.base.errors import InputError, ToolError
from fallcore.data import synthetic_wearer
from fallcore.firmware import compile_firmware
from fallcore.firmware.program import PLATFORMS, program_sources
from fallcore.golden.features import integer_features
from fallcore.golden.model import load_model
from fallcore.sim.processors.emulated import EmulatedProgram
from fallcore.sim.processors.processor import Processor
from support.firmware import (
    THREE_AXIS_MODELS,
    WINDOW_MODELS,
    assert_matches_golden,
    hard_windows,
    sisfall_sample,
)
from support.motion import in_chunks, restless


@pytest.fixture(scope="module", params=THREE_AXIS_MODELS)
def model(request):
    return load_model(request.param)


@pytest.fixture(scope="module", params=PLATFORMS)
def program(request, model):
    return EmulatedProgram(model, request.param)


def test_it_hears_the_synthetic_fall_as_golden_does(program):
    _, events = assert_matches_golden(program, [synthetic_wearer().samples])
    assert events


def test_it_equals_golden_on_wild_streams_with_gaps_between(program):
    for seed in range(3):
        decisions, _ = assert_matches_golden(program, in_chunks(restless(seed, 3000, 9), seed))
        assert decisions


def test_it_equals_golden_on_a_sample_of_sisfall(program, real_data):
    # With no multiplier, each recording takes seven times the instructions.
    trials = sisfall_sample(real_data)[:: 5 if program.target == "rv32" else 1]
    assert sum(len(assert_matches_golden(program, [t.samples], t.name)[1]) for t in trials)


@pytest.mark.parametrize("target", PLATFORMS)
def test_the_stack_stays_within_the_reported_bound(target):
    program = EmulatedProgram(load_model(), target)
    program.events(synthetic_wearer().samples)
    assert 600 < program.processor.stack_used <= program.processor.image.stack


@pytest.mark.parametrize("target", PLATFORMS)
@pytest.mark.parametrize("name", WINDOW_MODELS)
def test_words_and_scores_equal_golden_on_hard_windows(name, target):
    program, windows = EmulatedProgram(load_model(name), target), hard_windows(2)
    words = integer_features(windows)
    np.testing.assert_array_equal([program.features(window) for window in windows], words)
    scores = program.model.classifier.scores(words, windows).tolist()
    assert list(map(program.score, words, windows)) == scores


def replace_main(target, text):
    sources = program_sources(load_model(), target) | {"main.c": f'#include "board.h"\n{text}'}
    return Processor(compile_firmware(sources, target), target)


@pytest.mark.parametrize("target", ["rv32", "cortex-a9"])
def test_the_compilers_helpers_do_what_c_says(target):
    expressions = {
        "a * b": lambda a, b: a * b,
        "(int32_t)a / (int32_t)b": lambda a, b: int(a / b),
        "(int32_t)a % (int32_t)b": lambda a, b: a - int(a / b) * b,
        "a / b": lambda a, b: a % 2**32 // (b % 2**32),
        "a % b": lambda a, b: a % 2**32 % (b % 2**32),
        "(int64_t)(int32_t)a * (int32_t)b >> 20": lambda a, b: a * b >> 20,
        "(int64_t)(int32_t)a * 65536 >> b % 64": lambda a, b: a << 16 >> b % 64,
        "(uint64_t)a << b % 64 >> 32": lambda a, b: a % 2**32 << b % 64 >> 32,
    }
    functions = "".join(
        f"__attribute__((retain, used)) uint32_t f{n}(uint32_t a, uint32_t b) {{ return {e}; }}\n"
        for n, e in enumerate(expressions)
    )
    processor = replace_main(target, functions + "int main(void) { return 0; }\n")
    values = [1, -1, 7, -300, 65_537, 2**31 - 1, 1 - 2**31]
    for n, (text, function) in enumerate(expressions.items()):
        for a, b in [(a, b) for a in [0, *values] for b in values]:
            assert processor.call(f"f{n}", a, b) == function(a, b) % 2**32, (text, a, b)


def test_variables_start_with_their_first_values():
    processor = replace_main(
        "cortex-m4",
        "volatile uint32_t set = 1234, unset;\n"
        "int main(void) { fc_sample s; set += unset + 1; return board_read(&s); }\n",
    )
    processor.breakpoint("mailbox_idle", lambda: False)
    processor.resume()
    assert processor.word(processor.image.symbols["set"]) == 1235


def test_a_crash_is_reported_with_its_address():
    processor = replace_main(
        "cortex-m4", "int main(void) { return *(volatile int *)0x10000000; }\n"
    )
    with pytest.raises(ToolError, match=r"crashed near 0x\w+: Invalid memory read"):
        processor.resume()


def test_a_hang_is_reported(monkeypatch):
    monkeypatch.setattr("fallcore.sim.processors.processor._PATIENCE", 100_000)
    with pytest.raises(ToolError, match="hangs near"):
        replace_main("cortex-m4", "int main(void) { for (;;); }\n").resume()


def test_floating_point_does_not_link():
    with pytest.raises(ToolError, match="undefined symbol: __mulsf3"):
        replace_main("rv32", "volatile float f;\nint main(void) { f *= f; return 0; }\n")


def test_a_program_too_large_for_its_memory_is_refused_with_the_excess():
    with pytest.raises(InputError, match=r"4,4\d\d bytes too large for its ram"):
        replace_main("rv32", "volatile char a[70000];\nint main(void) { return a[1]; }\n")


def test_a_mistake_in_the_c_is_quoted():
    with pytest.raises(ToolError, match=r"main.c:2.*missing"):
        replace_main("rv32", "int main(void) { return missing; }\n")
