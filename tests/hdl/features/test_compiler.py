"""Programs are run here by the rules of the instruction set, with no gateware."""

import math

import numpy as np
import pytest

from fallcore.golden import integer_features
from fallcore.golden.arithmetic import log2
from fallcore.golden.methods import default, motion
from fallcore.hdl.features.catalogue import catalogue
from fallcore.hdl.features.compiler import compile_program
from fallcore.hdl.features.instructions import INSTRUCTION, Function, Opcode, Source, Term
from fallcore.hdl.features.motion import VALUES

FUNCTIONS = {
    Function.SCALE: lambda total: total >> 16,
    Function.PROJECT: lambda total: total >> 13,
    Function.ROOT: math.isqrt,
    Function.QUARTER_ROOT: lambda total: math.isqrt(total) >> 2,
    Function.RECIPROCAL_ROOT: lambda total: 2**28 // math.isqrt(total),
    Function.LOG: lambda total: int(log2(total)) - (24 << 10),
}


def run(program, words, moved):
    """A stored result can be read only after the next SELECT."""
    streams = {Source.WORDS: list(words), Source.MOTION: list(moved)}
    stored, in_flight, emitted, total, function = [], [], [], 0, None
    for code in map(INSTRUCTION.from_bits, program.contents.rows):
        if code.opcode is Opcode.SELECT:
            stored, in_flight, function = stored + in_flight, [], Function(code.b)
            continue
        if code.source in streams:
            a = streams[code.source].pop(0)
        else:
            a = stored[code.a] if code.source is Source.STORED else 1
        b = code.b if code.term is Term.CONSTANT else stored[code.b]
        total += {Term.DISTANCE: (a - b) ** 2, Term.MINUS_PRODUCT: -a * b}.get(code.term, a * b)
        if code.opcode is not Opcode.ADD:
            assert not (function is Function.RECIPROCAL_ROOT and in_flight)
            (emitted if code.opcode is Opcode.EMIT else in_flight).append(
                FUNCTIONS[function](total)
            )
            total = 0
    assert not any(streams.values())
    return dict(zip(program.outputs, emitted, strict=True))


def test_the_gateware_has_every_input_of_the_golden_catalogue():
    assert sorted(catalogue()) == sorted(default.NAMES)


@pytest.mark.parametrize("count", [1, 2, 7, 30, len(default.NAMES)])
def test_a_program_takes_every_value_once_and_emits_the_golden_features(count):
    random = np.random.default_rng(count)
    names = tuple(random.choice(default.NAMES, count, replace=False).tolist())
    window = random.integers(-900, 900, (1, 128, 3)).astype(np.int16)
    words = integer_features(window)
    golden = dict(zip(default.NAMES, default.catalogue(words, window)[0].tolist(), strict=True))
    energies = (window.astype(int) ** 2).reshape(8, -1).sum(axis=1) + motion.SPREAD_FLOOR // 16
    values = golden | {f"energy{k}": int(energy) for k, energy in enumerate(energies)}
    values |= {f"centre_{axis}": 4 * int(window[0, 64, n]) for n, axis in enumerate("xyz")}
    found = run(compile_program(names), words[0].tolist(), [values[name] for name in VALUES])
    assert found == {name: golden[name] for name in names}
